"""The keys that sign access tokens, and the tokens that have been revoked, as they are now."""

import asyncio
import time
from collections.abc import Callable

from joserfc.jwk import ECKey

from nef_gateway.errors import StartupError
from nef_gateway.settings.values import Secret
from nef_gateway.spec.problem import Problem
from nef_gateway.store.following import Follower
from nef_gateway.store.signing_keys import SigningKeys

_ENCRYPTED = b"ENCRYPTED PRIVATE KEY"
_MAX_REVOKED = 1000  # for each AF; every process holds them all


class KeyRing:
    def __init__(self, stored: SigningKeys, passphrase: Secret | None) -> None:
        self.follower = Follower(self.refresh)
        self.watchers: list[Callable[[], None]] = []
        self._stored = stored
        self._password = passphrase.value.decode() if passphrase else None
        self._keys: dict[bytes, ECKey] = {}
        self._previous_ends = 0.0
        self._revoked: set[str] = set()
        self._reading = asyncio.Lock()

    @property
    def valid(self) -> list[ECKey]:
        """The last one signs."""
        return list(self._keys.values())[0 if time.time() < self._previous_ends else -1 :]

    def is_revoked(self, af: str, token_id: str) -> bool:
        return f"{af} {token_id}" in self._revoked

    async def refresh(self) -> None:
        """The first gateway to start creates the first key."""
        async with self._reading:
            pems = await self._stored.load(next(reversed(self._keys), None) or self._fresh())
            keys = {p: self._keys.get(p) or await self._open(n, p) for n, p in enumerate(pems)}
            self._previous_ends = await self._stored.previous_ends()
            self._keys, self._revoked = keys, await self._stored.revoked()
        for watcher in self.watchers:
            watcher()

    async def rotate(self, overlap: float) -> ECKey:
        await self.refresh()  # which proves the passphrase
        await self._stored.rotate(self._fresh(), overlap)
        await self.refresh()
        return self.valid[-1]

    async def revoke(self, af: str, token_id: str, expires: float) -> None:
        if sum(name.startswith(f"{af} ") for name in self._revoked) >= _MAX_REVOKED:
            self.follower.stale.set()  # some may have expired since
            raise Problem(503, "NF_CONGESTION", f"An AF may have {_MAX_REVOKED} revoked tokens.")
        await self._stored.revoke(f"{af} {token_id}", expires)
        await self.refresh()

    def _fresh(self) -> bytes:
        return ECKey.generate_key("P-256").as_pem(private=True, password=self._password)

    async def _open(self, position: int, pem: bytes) -> ECKey:
        key = open_key(pem, self._password)
        if self._password and _ENCRYPTED not in pem:
            await self._stored.rewrite(position, key.as_pem(private=True, password=self._password))
        key.ensure_kid()
        return key


def open_key(pem: bytes, password: str | None) -> ECKey:
    try:
        return ECKey.import_key(
            pem, {"use": "sig", "alg": "ES256"}, password if _ENCRYPTED in pem else None
        )
    except (TypeError, ValueError):
        raise StartupError(
            "tokens.key_passphrase is missing or wrong: it does not open the stored signing key"
        ) from None
