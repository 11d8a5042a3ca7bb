"""The keys that sign tokens, as PEM, and the tokens that no longer count."""

import time

from nef_gateway.store import keys
from nef_gateway.store.connection import Store, milliseconds


class SigningKeys:
    def __init__(self, store: Store) -> None:
        self._store = store

    async def load(self, first: bytes) -> list[bytes]:
        """The stored keys, of which the last signs. If there are none, `first` becomes the one."""
        key = keys.SIGNING_KEYS
        stored = await self._store.command("LRANGE", key, 0, -1)  # this needs no replica
        return list(stored or await self._store.run_on("signing_keys", key, first=first.decode()))

    async def rewrite(self, position: int, pem: bytes) -> None:
        await self._store.command("LSET", keys.SIGNING_KEYS, position, pem)

    async def rotate(self, pem: bytes, overlap: float) -> None:
        """Only the key before it is kept, and counts for `overlap` seconds more."""
        await self._store.command("SET", keys.PREVIOUS_KEY_ENDS, time.time() + overlap)
        await self._store.run_on(
            "rotate_key", keys.SIGNING_KEYS, pem=pem.decode(), keep=2 if overlap else 1
        )

    async def previous_ends(self) -> float:
        return float(await self._store.command("GET", keys.PREVIOUS_KEY_ENDS) or 0)

    async def revoke(self, name: str, expires: float) -> None:
        await self._store.run_on(
            "revoke_token", keys.REVOKED_TOKENS, name=name, expires=milliseconds(expires)
        )

    async def revoked(self) -> set[str]:
        stored = await self._store.command("HGETALL", keys.REVOKED_TOKENS)
        ended = {
            name
            for name, expires in stored.items()
            if int(expires) < milliseconds(time.time() - 60)
        }
        if ended:
            await self._store.command("HDEL", keys.REVOKED_TOKENS, *ended)
        return {name.decode() for name in stored.keys() - ended}
