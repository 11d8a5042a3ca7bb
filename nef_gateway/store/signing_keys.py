"""The token signing keys that all processes share, as PEM. The last one signs."""

from nef_gateway.store import keys
from nef_gateway.store.connection import Store


class SigningKeys:
    def __init__(self, store: Store) -> None:
        self._store = store

    async def load(self, first: bytes) -> list[bytes]:
        """The stored keys. If there are none yet, `first` becomes the only one."""
        key = keys.SIGNING_KEYS
        stored = await self._store.command("LRANGE", key, 0, -1)  # this needs no replica
        return list(stored or await self._store.run_on("signing_keys", key, first=first.decode()))

    async def rewrite(self, position: int, pem: bytes) -> None:
        await self._store.command("LSET", keys.SIGNING_KEYS, position, pem)
