"""At start: can these servers run the gateway, and will they keep what it stores?"""

import asyncio
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from redis.exceptions import ResponseError

from nef_gateway.errors import StartupError
from nef_gateway.settings.store import StoreSettings
from nef_gateway.store.connection import Store
from nef_gateway.store.servers import FAILURES, Server, describe

_OLDEST = (6, 2)
_OLDEST_WITH_WAITAOF = (7, 2)


async def warnings(store: Store, settings: StoreSettings) -> list[str]:
    """Raises StartupError for what cannot work at all."""
    found = []
    for server in store.servers.primaries():
        try:
            async with asyncio.timeout(store.timeout):
                facts = await _facts(server)
        except ResponseError:
            found.append(f"{server.place} does not answer INFO, so its durability is unchecked")
        except FAILURES as error:
            raise StartupError(f"cannot reach the store: {describe(error)}") from None
        else:
            if obstacle := next(_obstacles(facts, settings), None):
                raise StartupError(f"the store at {server.place} {obstacle}")
            found += [f"{server.place} {risk}" for risk in _risks(facts, settings)]
    return found


async def _facts(server: Server) -> dict[str, Any]:
    facts: dict[str, Any] = await server.redis.info()
    with suppress(ResponseError):  # CONFIG is often withheld
        configured: Any = await server.redis.config_get("appendfsync")
        facts |= configured
    return facts


def _obstacles(facts: dict[str, Any], settings: StoreSettings) -> Iterator[str]:
    version = tuple(map(int, str(facts["redis_version"]).split(".")[:2]))
    if version < _OLDEST:
        yield f"is Redis {facts['redis_version']}, and the oldest that works is 6.2"
    if facts.get("redis_mode", facts.get("server_mode")) == "sentinel":
        yield "is a Sentinel; use store.sentinel"
    if facts.get("cluster_enabled") and not settings.cluster:
        yield "is part of a cluster; use store.cluster"
    if facts["role"] != "master" and settings.url:
        yield "is a replica; name its primary, or use store.sentinel"
    if settings.wait.aof and version < _OLDEST_WITH_WAITAOF:
        yield "is too old for store.wait.aof, which needs Redis 7.2 or Valkey"
    if settings.wait.aof and not facts["aof_enabled"]:
        yield "needs appendonly yes for store.wait.aof"


def _risks(facts: dict[str, Any], settings: StoreSettings) -> Iterator[str]:
    if facts["maxmemory"] and facts["maxmemory_policy"] != "noeviction":
        yield "evicts keys when it is full; set maxmemory-policy noeviction"
    if not facts["aof_enabled"]:
        yield "loses subscriptions when it restarts; set appendonly yes"
    elif facts.get("appendfsync", "always") != "always" and not settings.wait.aof:
        yield "loses its last writes in a power cut; set appendfsync always, or store.wait.aof"
    if not settings.url and not settings.wait.replicas:
        yield "loses its last writes in a failover; set store.wait.replicas"
    if facts["connected_slaves"] < settings.wait.replicas:
        yield "has fewer replicas than store.wait.replicas, so writes will get 503"
