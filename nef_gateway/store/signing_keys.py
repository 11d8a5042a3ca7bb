"""The token signing keys that all processes share, as PEM. The last one signs."""

from typing import Any

from nef_gateway.store import keys
from nef_gateway.store.connection import Store, guarded

_ADD_FIRST = """
if redis.call('EXISTS', KEYS[1]) == 0 then redis.call('RPUSH', KEYS[1], ARGV[1]) end
return redis.call('LRANGE', KEYS[1], 0, -1)
"""


class SigningKeys:
    def __init__(self, store: Store) -> None:
        self._redis = store.redis

    async def load(self, first: bytes) -> list[bytes]:
        """The stored keys. If there are none yet, `first` becomes the only one."""
        with guarded():
            stored: Any = await self._redis.eval(_ADD_FIRST, 1, keys.SIGNING_KEYS, first)
        return list(stored)

    async def rewrite(self, position: int, pem: bytes) -> None:
        with guarded():
            await self._redis.lset(keys.SIGNING_KEYS, position, pem.decode())
