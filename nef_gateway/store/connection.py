"""The connection to Redis, and running scripts over it."""

from collections.abc import AsyncIterator, Collection, Iterator
from contextlib import asynccontextmanager, contextmanager
from importlib.resources import files
from typing import Any

import orjson
import structlog
from redis.asyncio import BlockingConnectionPool, Redis
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff
from redis.exceptions import ConnectionError as RedisConnectionError
from redis.exceptions import RedisError

from nef_gateway.errors import StartupError
from nef_gateway.spec.problem import Problem
from nef_gateway.store import keys

FORMAT_VERSION = 1
_TIMEOUT = 3
_CONNECTIONS = 64

log = structlog.get_logger()


class StoreUnavailable(Problem):
    def __init__(self) -> None:
        super().__init__(503, "STORE_UNAVAILABLE", "The gateway's store is not answering. Retry.")


@contextmanager
def guarded() -> Iterator[None]:
    try:
        yield
    except (RedisError, OSError) as error:
        log.error("store call failed", error=f"{type(error).__name__}: {error}")
        raise StoreUnavailable from None


def milliseconds(seconds: float) -> int:
    return round(seconds * 1000)


class Store:
    def __init__(self, redis: Redis) -> None:
        self.redis = redis
        sources = {
            file.name.removesuffix(".lua"): file.read_text("utf-8")
            for file in (files(__package__) / "lua").iterdir()
            if file.name.endswith(".lua")
        }
        library = sources.pop("_base") + sources.pop("_queue") + sources.pop("_lease")
        self._scripts = {
            name: redis.register_script(library + source) for name, source in sources.items()
        }

    async def run(self, script: str, af: str, **arguments: Any) -> Any:
        """Run lua/<script>.lua on one AF's keys. An argument that is None is nil there."""
        present = {name: value for name, value in arguments.items() if value is not None}
        with guarded():
            return await self._scripts[script]([keys.prefix(af)], [orjson.dumps(present)])

    async def ping(self) -> None:
        with guarded():
            await self.redis.ping()

    async def enrol(self, afs: Collection[str]) -> list[str]:
        """Record these AFs and return all that were ever served, since any may have work left."""
        with guarded():
            if afs:
                await self.redis.sadd(keys.AFS, *afs)
            known: Any = await self.redis.smembers(keys.AFS)
        return [af.decode() for af in known]


@asynccontextmanager
async def connect(url: str) -> AsyncIterator[Store]:
    try:
        pool = BlockingConnectionPool.from_url(
            url,
            max_connections=_CONNECTIONS,
            timeout=_TIMEOUT,
            socket_timeout=_TIMEOUT,
            socket_connect_timeout=_TIMEOUT,
            # Once, for a pooled connection that a restart of the server left dead.
            retry=Retry(NoBackoff(), 1, supported_errors=(RedisConnectionError,)),
        )
        pool.make_connection()  # unknown options in the URL show only here
    except (ValueError, TypeError):
        raise StartupError("store.url is not of the form redis://host:port/database") from None
    async with Redis.from_pool(pool) as redis:
        await _check_format(redis)
        yield Store(redis)


async def _check_format(redis: Redis) -> None:
    try:
        await redis.set(keys.FORMAT, FORMAT_VERSION, nx=True)
        found: Any = await redis.get(keys.FORMAT)
    except (RedisError, OSError) as error:
        raise StartupError(f"cannot use the store at store.url: {error}") from None
    if found != str(FORMAT_VERSION).encode():
        raise StartupError(
            f"the store holds data in format {found.decode(errors='replace')}, and this gateway "
            f"reads format {FORMAT_VERSION}; upgrade the gateway"
        )
