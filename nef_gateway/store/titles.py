"""Which AF holds a value in the UDM that all AFs could write."""

from nef_gateway.store.connection import Store
from nef_gateway.store.keys import Ref


class Titles:
    def __init__(self, store: Store) -> None:
        self._store = store

    async def take(self, scope: Ref, name: str) -> bool:
        """False if another AF has it."""
        return bool(await self._store.run_on("title", _key(scope, name), af=scope.af, keep=True))

    async def held(self, scope: Ref, name: str) -> bool:
        return bool(await self._store.command("GET", _key(scope, name)) == scope.af.encode())

    async def give_up(self, scope: Ref, name: str) -> None:
        await self._store.run_on("title", _key(scope, name), af=scope.af)


def _key(scope: Ref, name: str) -> str:
    return f"nef:title:{scope.id}:{name}"  # a scope's id is the subscriber's, whatever the AF
