"""Failed logins by their source, counted across all processes."""

from nef_gateway.store import keys
from nef_gateway.store.connection import Store, milliseconds

WINDOW = 60


class Logins:
    def __init__(self, store: Store) -> None:
        self._store = store

    async def failures(self, source: str) -> int:
        return int(await self._store.command("GET", keys.logins(source)) or 0)

    async def count_failure(self, source: str) -> int:
        key = keys.logins(source)
        return int(await self._store.run_on("login", key, window=milliseconds(WINDOW)))
