"""Who gets in: keys, and the limits on requests and on failed sign-ins."""

import ipaddress
import math
import time

from starlette.types import Scope

from veilroute.errors import TooManyRequests, Unauthenticated
from veilroute.service.credentials import find_principal, hash_key, require_unexpired
from veilroute.service.dataset_settings import with_public_routes
from veilroute.service.principals import Principal
from veilroute.service.runtime.context import Context
from veilroute.web.observe import route_of
from veilroute.web.recent import Recent

FAILED_SIGN_IN_BURST = 60
FAILED_SIGN_INS_A_SECOND = 1.0
# A map asks for dozens of tiles at once, however low the rate is.
LEAST_TILE_BURST = 200
_MOST_BUCKETS = 100_000


class Buckets:
    """Token buckets, by name."""

    def __init__(self, rate: float, burst: float) -> None:
        self._rate, self._burst = rate, burst
        self._levels: dict[str, tuple[float, float]] = {}

    def level(self, name: str, now: float) -> float:
        if (known := self._levels.get(name)) is None:
            return self._burst
        tokens = known[0] + (now - known[1]) * self._rate
        return tokens if tokens < self._burst else self._burst

    def take(self, name: str) -> bool:
        tokens = self.level(name, now := time.monotonic())
        if tokens < 1:
            return False
        if len(self._levels) >= _MOST_BUCKETS:
            del self._levels[next(iter(self._levels))]
        self._levels[name] = (tokens - 1, now)
        return True


class _RateLimit:
    """Tiles are counted apart, so that drawing a map never costs its user a route."""

    def __init__(self, noun: str, rate: float) -> None:
        self._noun, self._rate = noun, rate
        self._others = Buckets(rate, max(rate, 1))
        self._tiles = Buckets(rate, max(rate, LEAST_TILE_BURST))

    def has_room(self, name: str) -> bool:
        """For a request that is no tile."""
        return not self._rate or self._others.level(name, time.monotonic()) >= 1

    def count(self, scope: Scope, name: str) -> None:
        buckets = self._tiles if route_of(scope).endswith(".mvt") else self._others
        if self._rate and not buckets.take(name):
            raise TooManyRequests(
                f"This {self._noun} may make {self._rate:g} requests a second. Slow down.",
                retry_after=math.ceil(1 / self._rate),
            )


def _address(scope: Scope) -> str:
    return str(scope["client"][0]) if scope.get("client") else ""


def _subscriber(address: str) -> str:
    """With IPv6, one connection to the internet has a whole /64 of addresses to choose from."""
    if ":" not in address:
        return address
    try:
        parsed = ipaddress.IPv6Address(address)
    except ValueError:
        return address
    return str(parsed.ipv4_mapped or parsed.packed[:8].hex())


def bearer_key(scope: Scope) -> bytes | None:
    for name, value in scope["headers"]:
        if name == b"authorization" and value[:7].lower() == b"bearer ":
            return bytes(value[7:].strip())
    return None


class Authenticator:
    def __init__(self, context: Context) -> None:
        self._context = context
        self.principals = Recent(self._find)
        self.public_datasets = Recent(lambda _: with_public_routes(context))
        self._keys = _RateLimit("key", context.settings.rate_limit)
        self._strangers = _RateLimit("address", context.settings.public_rate_limit)
        self._failures = Buckets(FAILED_SIGN_INS_A_SECOND, FAILED_SIGN_IN_BURST)
        self._trusted_addresses: set[str] = set()

    async def admit(self, scope: Scope, key: bytes | None, is_query: bool) -> Principal:
        """A query may be let in by an answer that is a second old; nothing else may."""
        if not key:
            raise Unauthenticated("Send an API key, as the header `Authorization: Bearer KEY`.")
        look_up = self.principals.get if is_query else self.principals.exact
        try:
            principal = await look_up(hash_key(key))
            require_unexpired(principal)
        except Unauthenticated:
            if self._failures.take(_address(scope)):
                raise
            raise _locked_out() from None
        # Many users can share a proxy's address, so a lock-out spares keys that cannot be guessed.
        if principal.configured and (address := _address(scope)) not in self._trusted_addresses:
            if self._failures.level(address, time.monotonic()) < 1:
                raise _locked_out()
            self._trusted_addresses.add(address)
        self.count(scope, principal)
        return principal

    def still_admitted(self, key_hash: str) -> Principal | None:
        """For a query from where this key has been admitted, if that needs no look-up.

        It is within its rate limit, and the caller is to `count` the request.
        """
        principal = self.principals.at_hand(key_hash)
        if principal is None or principal.has_expired() or not self._keys.has_room(principal.id):
            return None
        return principal

    def count(self, scope: Scope, principal: Principal) -> None:
        scope["veilroute.key"] = principal.id
        self._keys.count(scope, principal.id)

    async def admit_stranger(self, scope: Scope, dataset_id: str) -> str | None:
        """Their address, if the dataset has public routes. None does not say whether it exists."""
        if dataset_id not in await self.public_datasets.get(""):
            return None
        self._strangers.count(scope, address := _subscriber(_address(scope)))
        return address

    def _find(self, key_hash: str) -> Principal:
        principal = find_principal(self._context, key_hash)
        if principal is None:
            raise Unauthenticated("This key is unknown or revoked. Ask an admin for another.")
        return principal


def _locked_out() -> TooManyRequests:
    return TooManyRequests(
        "Too many wrong keys came from this address. Wait a moment.", "too_many_failed_sign_ins"
    )
