"""How rotating or revoking a key could lock its holder, or every admin, out."""

from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa

from veilroute.service.principals import Principal

_WAY_BACK = "the only way back in is to restart the server with a new VEILROUTE_ADMIN_KEY"


def rotation_warnings(
    principal: Principal,
    key: sa.Row[Any],
    other_admins: Sequence[sa.Row[Any]],
    expires_at: str | None,
) -> list[str]:
    warnings = []
    if key.id == principal.id:
        warnings.append(
            "This is your own key. Its old secret stops wherever it is used, and the new one is "
            "shown only once. Save it, or you will be locked out."
        )
    if key.role == "admin" and not other_admins:
        warnings.append(
            f"There is no other admin key. If the new secret is lost, {_WAY_BACK}. A second admin "
            "key avoids that."
        )
    if key.role == "admin":
        warnings += _all_expire([expires_at, *(each.expires_at for each in other_admins)])
    return warnings


def revocation_warnings(
    principal: Principal, key: sa.Row[Any], other_admins: Sequence[sa.Row[Any]]
) -> list[str]:
    if key.revoked_at:
        return ["This key is already revoked."]
    warnings = []
    if key.id == principal.id:
        warnings.append(
            "This is your own key. You will be locked out, unless you hold the secret of another "
            f"admin key: {', '.join(repr(each.name) for each in other_admins[:5])}"
            f"{' and more' * (len(other_admins) > 5)}."
        )
    if key.configured:
        warnings.append(
            "This key is VEILROUTE_ADMIN_KEY. Commands that rely on that setting stop working, "
            "and a restart does not bring it back: only a new value does."
        )
    if key.role == "admin":
        warnings += _all_expire([each.expires_at for each in other_admins])
    return warnings


def _all_expire(expiries: list[str | None]) -> list[str]:
    if not expiries or None in expiries:
        return []
    last = max(filter(None, expiries))
    return [f"The last admin key then expires at {last[:19]}Z. Unless it is renewed, {_WAY_BACK}."]
