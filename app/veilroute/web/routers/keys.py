from fastapi import Response

from veilroute.service import keys
from veilroute.web.dry_runs import DryRun, deletion_reply, previewed_as
from veilroute.web.guard import ADMIN, ANY_KEY, Call, allow, guarded_router
from veilroute.web.replies import Json, no_content
from veilroute.web.schemas.common import Paging
from veilroute.web.schemas.keys import CreatedKey, Key, KeyPage, NewKey, Revocation, Rotation

router = guarded_router("keys")


@router.post("/v1/keys", status_code=201, response_model=CreatedKey, openapi_extra=allow(ADMIN))
def create_key(call: Call, body: NewKey) -> Response:
    created = keys.create_key(call.context, call.principal, **body.model_dump())
    return Json(created, 201, {"Cache-Control": "no-store"})


@router.get("/v1/keys", response_model=KeyPage, openapi_extra=allow(ADMIN))
def list_keys(call: Call, page: Paging) -> Response:
    return Json(keys.list_keys(call.context, page))


@router.get("/v1/me", response_model=Key, openapi_extra=allow(ANY_KEY))
def get_own_key(call: Call) -> Response:
    """The key that makes this request."""
    return Json(keys.get_key(call.context, call.principal.id))


@router.post("/v1/keys/{key_id}/rotate", response_model=CreatedKey, openapi_extra=allow(ADMIN))
def rotate_key(call: Call, key_id: str, query: DryRun, body: Rotation | None = None) -> Response:
    """A new secret for the same key. It keeps its id, its jobs and what its allowance has spent.

    For your own key, give `grace_s`, or a lost reply locks you out. End the grace once you have
    saved the new secret.
    """
    body = body or Rotation.model_construct()
    changes = body.model_dump(exclude_unset=True)
    rotated = keys.rotate_key(
        call.context, call.principal, key_id, changes, body.grace_s, query.dry_run
    )
    return Json(rotated, headers={"Cache-Control": "no-store"})


@router.delete("/v1/keys/{key_id}/grace", status_code=204, openapi_extra=allow(ADMIN))
def end_key_grace(call: Call, key_id: str) -> Response:
    """Stops the secrets that the key had before it was rotated. Its present one goes on."""
    keys.end_grace(call.context, call.principal, key_id)
    return no_content()


@router.delete(
    "/v1/keys/{key_id}",
    status_code=204,
    responses=previewed_as(Revocation),
    openapi_extra=allow(ADMIN),
)
def revoke_key(call: Call, key_id: str, query: DryRun) -> Response:
    """It stops at once, except that other workers may answer its free queries for a second."""
    return deletion_reply(keys.revoke_key(call.context, call.principal, key_id, query.dry_run))
