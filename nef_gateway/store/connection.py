"""Calls to the store: each has a deadline, and a write waits until it is as safe as configured."""

import asyncio
import hashlib
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from importlib.resources import files
from typing import Any

import orjson
import structlog
from redis import exceptions
from redis.asyncio import Redis

from nef_gateway import tasks
from nef_gateway.errors import StartupError
from nef_gateway.settings.store import StoreSettings
from nef_gateway.spec.problem import Problem
from nef_gateway.store import keys
from nef_gateway.store.servers import FAILURES, Servers, describe

_LIBRARY = ("_base", "_queue", "_lease", "_idempotency")
# Losing these to a failover loses nothing that was promised.
_UNCONFIRMED = (
    *("caller", "page", "snapshot", "states", "status", "rate", "login", "audit", "presence"),
    *("claim_deliveries", "claim_expired", "delivered", "failed"),
)
_NOT_EXECUTED = (exceptions.MovedError, exceptions.ReadOnlyError)
_SILENCE = (exceptions.ConnectionError, exceptions.TimeoutError, OSError)

log = structlog.get_logger()


class StoreUnavailable(Problem):
    """The call may or may not have taken effect."""

    def __init__(self) -> None:
        super().__init__(503, "STORE_UNAVAILABLE", "The gateway's store is not answering. Retry.")


class _Unconfirmed(exceptions.RedisError):
    pass


def milliseconds(seconds: float) -> int:
    return round(seconds * 1000)


class Store:
    def __init__(self, servers: Servers, settings: StoreSettings) -> None:
        self.servers = servers
        self.timeout = settings.timeout
        self._wait = settings.wait if settings.wait.replicas or settings.wait.aof else None
        sources = {
            file.name.removesuffix(".lua"): file.read_bytes()
            for file in (files(__package__) / "lua").iterdir()
        }
        library = b"".join(sources.pop(name) for name in _LIBRARY)
        self._scripts = {
            name: (hashlib.sha1(library + source).hexdigest(), library + source)
            for name, source in sources.items()
        }

    async def run(self, script: str, af: str, **arguments: Any) -> Any:
        """Run lua/<script>.lua on one AF's keys. An argument that is None is nil there."""
        return await self.run_on(script, keys.prefix(af), **arguments)

    async def run_on(self, script: str, key: str, /, **arguments: Any) -> Any:
        digest, source = self._scripts[script]
        present = orjson.dumps({k: v for k, v in arguments.items() if v is not None})
        confirm = self._wait is not None and script not in _UNCONFIRMED

        async def evaluate(redis: Redis) -> Any:
            send = self._confirmed if confirm else Redis.execute_command
            try:
                return await send(redis, "EVALSHA", digest, 1, key, present)
            except exceptions.NoScriptError:
                return await send(redis, "EVAL", source, 1, key, present)

        return await self._call(key, evaluate, confirm=confirm)

    async def command(self, name: str, key: str, *arguments: Any) -> Any:
        """One plain command that bears a repeat, on the server that holds the key."""
        return await self._call(key, lambda redis: redis.execute_command(name, key, *arguments))

    async def ping(self) -> None:
        try:
            async with asyncio.timeout(self.timeout):
                await asyncio.gather(*(server.redis.ping() for server in self.servers.primaries()))
        except FAILURES:
            raise StoreUnavailable from None

    async def _call(
        self, key: str, operation: Callable[[Redis], Awaitable[Any]], *, confirm: bool = False
    ) -> Any:
        server = self.servers.holding(key)
        if not server.answering.allows() or (confirm and not server.confirming.allows()):
            raise StoreUnavailable
        try:
            async with asyncio.timeout(self.timeout):
                try:
                    result = await operation(server.redis)
                except _NOT_EXECUTED:
                    await self.servers.refresh()
                    result = await operation(self.servers.holding(key).redis)
                except exceptions.ConnectionError:
                    # Perhaps a connection that a restart left dead. But a repeat writes nothing,
                    # so its WAIT would confirm nothing.
                    if confirm:
                        raise
                    result = await operation(server.redis)
        except FAILURES as error:
            log.error("store call failed", server=str(server.place), error=describe(error))
            if isinstance(error, _SILENCE):
                server.answering.failed()
            elif isinstance(error, _Unconfirmed):
                server.confirming.failed()
            raise StoreUnavailable from None
        server.answering.succeeded()
        if confirm:
            server.confirming.succeeded()
        return result

    async def _confirmed(self, redis: Redis, *command: Any) -> Any:
        """WAIT covers only its own connection's writes, so the two travel together."""
        assert self._wait
        replicas, patience = self._wait.replicas, milliseconds(self.timeout / 2)
        pipeline = redis.pipeline(transaction=False)
        pipeline.execute_command(*command)
        wait = ("WAITAOF", 1) if self._wait.aof else ("WAIT",)
        pipeline.execute_command(*wait, replicas, patience)
        result, confirmed = answers = await pipeline.execute(raise_on_error=False)
        for answer in answers:
            if isinstance(answer, Exception):
                raise answer
        on_disk, copies = confirmed if self._wait.aof else (1, confirmed)
        if not on_disk or copies < replicas:
            raise _Unconfirmed(f"store.wait was not met: {copies} of {replicas} replicas confirmed")
        return result


@asynccontextmanager
async def connect(settings: StoreSettings) -> AsyncIterator[Store]:
    servers = Servers(settings)
    watching = asyncio.create_task(servers.watch())
    try:
        try:
            await servers.refresh()
            for server in servers.primaries():
                async with asyncio.timeout(settings.timeout):
                    await server.redis.ping()
        except FAILURES as error:
            raise StartupError(f"cannot reach the store: {describe(error)}") from None
        yield Store(servers, settings)
    finally:
        await tasks.cancel(watching)
        await servers.close()
