"""Calls to the store: each has a deadline, and a write waits until it is as safe as configured."""

import asyncio
from collections.abc import AsyncIterator, Coroutine
from contextlib import asynccontextmanager
from typing import Any

import orjson
import structlog
from redis import exceptions

from nef_gateway import tasks
from nef_gateway.errors import StartupError
from nef_gateway.settings.store import StoreSettings
from nef_gateway.spec.problem import Problem
from nef_gateway.store import keys, scripts
from nef_gateway.store.servers import FAILURES, Servers, describe
from nef_gateway.store.trips import Command, Unconfirmed

# Losing these to a failover loses nothing that was promised.
_UNCONFIRMED = (
    *("caller", "page", "snapshot", "states", "status", "rate", "login", "audit", "presence"),
    *("claim_deliveries", "claim_expired", "delivered", "failed"),
)
_NOT_EXECUTED = (exceptions.MovedError, exceptions.ReadOnlyError)
_WORTH_A_REPEAT = (*_NOT_EXECUTED, exceptions.NoScriptError, exceptions.ConnectionError)
_SILENCE = (exceptions.ConnectionError, exceptions.TimeoutError, OSError)

log = structlog.get_logger()


class StoreUnavailable(Problem):
    """The call may or may not have taken effect."""

    def __init__(self) -> None:
        super().__init__(503, "STORE_UNAVAILABLE", "The gateway's store is not answering. Retry.")


def milliseconds(seconds: float) -> int:
    return round(seconds * 1000)


class Store:
    def __init__(self, servers: Servers, settings: StoreSettings) -> None:
        self.servers = servers
        self.timeout = settings.timeout
        self._waits = settings.wait.replicas > 0 or settings.wait.aof
        self._scripts = scripts.load()

    def run(self, script: str, af: str, **arguments: Any) -> Coroutine[Any, Any, Any]:
        """Run lua/<script>.lua on one AF's keys. An argument that is None is nil there."""
        return self.run_on(script, keys.prefix(af), **arguments)

    def run_on(self, script: str, key: str, /, **arguments: Any) -> Coroutine[Any, Any, Any]:
        digest, source = self._scripts[script]
        present = orjson.dumps({k: v for k, v in arguments.items() if v is not None})
        confirm = self._waits and script not in _UNCONFIRMED
        return self._call(key, ("EVALSHA", digest, 1, key, present), source, confirm=confirm)

    def command(self, name: str, key: str, *arguments: Any) -> Coroutine[Any, Any, Any]:
        """One plain command that bears a repeat, on the server that holds the key."""
        return self._call(key, (name, key, *arguments))

    async def ping(self) -> None:
        try:
            async with asyncio.timeout(self.timeout):
                await asyncio.gather(*(server.redis.ping() for server in self.servers.primaries()))
        except FAILURES:
            raise StoreUnavailable from None

    async def _call(
        self, key: str, command: Command, source: bytes = b"", *, confirm: bool = False
    ) -> Any:
        server = self.servers.holding(key)
        if not server.answering.allows() or (confirm and not server.confirming.allows()):
            raise StoreUnavailable
        try:
            try:
                result = await server.send(command, confirm)
            except _WORTH_A_REPEAT as error:
                # Perhaps a connection that a restart left dead. But a repeat writes nothing,
                # so its WAIT would confirm nothing.
                if confirm and isinstance(error, exceptions.ConnectionError):
                    raise
                async with asyncio.timeout(self.timeout):
                    if isinstance(error, _NOT_EXECUTED):
                        await self.servers.refresh()
                    holder = self.servers.holding(key)
                    if source:  # whichever server it is now may not know the script
                        await holder.load_script(source)
                result = await holder.send(command, confirm)
        except FAILURES as error:
            log.error("store call failed", server=str(server.place), error=describe(error))
            if isinstance(error, _SILENCE):
                server.note_silence(error)
            elif isinstance(error, Unconfirmed):
                server.confirming.failed()
            raise StoreUnavailable from None
        server.answering.succeeded()
        if confirm:
            server.confirming.succeeded()
        return result


@asynccontextmanager
async def connect(settings: StoreSettings) -> AsyncIterator[Store]:
    servers = Servers(settings)
    try:
        try:
            await servers.refresh()
            for server in servers.primaries():
                async with asyncio.timeout(settings.timeout):
                    await server.redis.ping()
        except FAILURES as error:
            raise StartupError(f"cannot reach the store: {describe(error)}") from None
        async with tasks.beside(servers.watch()):
            yield Store(servers, settings)
    finally:
        await servers.close()
