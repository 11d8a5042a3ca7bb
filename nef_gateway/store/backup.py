"""Everything in the store as JSON objects, and back. It is safe to read beside live traffic.

Each resource is one entry, taken at one instant with its intent and its notifications. What can be
derived from those is left out, so entries from different instants cannot contradict each other.
"""

import asyncio
import re
import time
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from itertools import chain, islice
from typing import Any

from nef_gateway.errors import StartupError
from nef_gateway.spec import Json
from nef_gateway.store import keys
from nef_gateway.store.connection import Store, milliseconds
from nef_gateway.store.deployment import FORMAT_VERSION, RESTORING
from nef_gateway.store.servers import FAILURES, describe

HASHES = ("resource", "intent", "chores", "channel")
LISTS = ("queue", "early")
_DERIVED = ("resources", "index", "creating", "backlog", "recovery", "deliveries", "expiry", "rate")
_AF_KEY = re.compile(r"nef:\{(?P<af>[^}]+)\}:(?P<kind>[^:]+)(?::(?P<id>.+))?")
_READ = {"string": ["GET"], "set": ["SMEMBERS"], "list": ["LRANGE", "0", "-1"], "hash": ["HGETALL"]}
_BATCH = 100


async def entries(store: Store) -> AsyncIterator[Json]:
    seen: set[str] = set()  # a scan may repeat itself, and a resource has several keys
    others: dict[str, None] = {}
    async for found in _scan(store):
        members: dict[str, list[str]] = {}
        for key in found:
            match = _AF_KEY.fullmatch(key)
            if match and match["kind"] in (*HASHES, *LISTS):
                if (name := f"{match['af']} {match['id']}") not in seen:
                    seen.add(name)
                    members.setdefault(match["af"], []).append(match["id"])
            elif not (match and match["kind"] in _DERIVED) and not _is_local(key):
                others[key] = None
        for af, ids in members.items():
            snapshots = await store.run("snapshot", af, ids=ids, hashes=HASHES, lists=LISTS)
            for member, parts in zip(ids, snapshots, strict=True):
                if any(parts):
                    yield _resource_entry(af, member, parts)
    # Last, so that a batch which becomes a dead letter meanwhile is saved twice and not lost.
    others |= dict.fromkeys(keys.dead_letters(name.split()[0]) for name in seen)
    for key in others:
        async for entry in _key_entries(store, key):
            if not await _answers_for_a_latecomer(store, entry, seen):
                yield entry


async def _answers_for_a_latecomer(store: Store, entry: Json, seen: set[str]) -> bool:
    """An Idempotency-Key's answer must not be saved if the scan has missed its resource."""
    match = _AF_KEY.fullmatch(entry["key"])
    if (
        not match
        or match["kind"] != "idempotency"
        or f"{match['af']} {entry['value']['id']}" in seen
    ):
        return False
    resource = keys.resource(match["af"], entry["value"]["id"])
    return bool(await store.command("EXISTS", resource))


async def restore(store: Store, saved: Iterable[Json]) -> None:
    """Into a store that holds no AF's data. Until it has finished, no gateway will start on it."""
    found_format = await store.command("GET", keys.FORMAT)
    # Subscribers are counted for the whole server, but a gateway also marks its own database.
    for server in store.servers.primaries() if found_format else ():
        async with _reaching(store):
            listening = await server.redis.pubsub_numsub(keys.BELL)
        if listening[0][1]:
            raise StartupError("a gateway is using this store; stop them all first")
    if found_format != RESTORING.encode():
        async for found in _scan(store):
            if any(_AF_KEY.fullmatch(key) or key == keys.DIRECTORY for key in found):
                raise StartupError(
                    "the store already holds data; use an empty one, or a new store.dir"
                )

    await store.command("SET", keys.FORMAT, RESTORING)
    async for found in _scan(store):
        await asyncio.gather(*(store.command("DEL", key) for key in found if key != keys.FORMAT))
    remaining = iter(saved)
    while batch := list(islice(remaining, _BATCH)):
        await asyncio.gather(*(store.run("restore", **each) for each in batch if "af" in each))
        for entry in batch:
            if "key" in entry:
                await _restore_key(store, entry)
    await store.command("SET", keys.RESTORED, 1)
    await store.command("SET", keys.FORMAT, FORMAT_VERSION)


def _is_local(key: str) -> bool:
    return key in (keys.FORMAT, keys.RESTORED, keys.PROCESSES) or key.startswith(keys.logins(""))


@asynccontextmanager
async def _reaching(store: Store) -> AsyncIterator[None]:
    try:
        async with asyncio.timeout(store.timeout):
            yield
    except FAILURES as error:
        raise StartupError(f"cannot read the store: {describe(error)}") from None


async def _scan(store: Store) -> AsyncIterator[list[str]]:
    generation = store.servers.generation
    for server in store.servers.primaries():
        cursor = None
        while cursor != 0:
            async with _reaching(store):
                cursor, found = await server.redis.scan(cursor or 0, match="nef:*", count=_BATCH)
            yield _text(found)
    await store.servers.refresh()
    if store.servers.generation != generation:
        raise StartupError("the store's primaries changed meanwhile; run this again")


def _resource_entry(af: str, member: str, parts: list[list[bytes]]) -> Json:
    named = {kind: _text(part) for kind, part in zip((*HASHES, *LISTS), parts, strict=True) if part}
    hashes = {
        kind: dict(zip(named[kind][::2], named[kind][1::2], strict=True))
        for kind in HASHES
        if kind in named
    }
    lists = {kind: named[kind] for kind in LISTS if kind in named}
    return {"af": af, "id": member, "hashes": hashes, "lists": lists}


async def _key_entries(store: Store, key: str) -> AsyncIterator[Json]:
    kind = (await store.command("TYPE", key)).decode()
    if kind == "stream":
        start = "-"
        while page := _text(await store.command("XRANGE", key, start, "+", "COUNT", _BATCH)):
            yield {"key": key, "type": kind, "value": page}
            start = f"({page[-1][0]}"
    elif kind not in ("none", *_READ):
        raise StartupError(f"the store holds {key}, which is none of the gateway's")
    elif kind != "none":
        read, *arguments = _READ[kind]
        value, ttl = await store.command(read, key, *arguments), await store.command("PTTL", key)
        if ttl != -2:  # it has not just expired
            expiry = {"expires": milliseconds(time.time()) + ttl} if ttl >= 0 else {}
            yield {"key": key, "type": kind, "value": _text(value), **expiry}


async def _restore_key(store: Store, entry: Json) -> None:
    key, value = entry["key"], entry["value"]
    match entry["type"]:
        case "string":
            await store.command("SET", key, value)
        case "set":
            await store.command("SADD", key, *value)
        case "list":
            await store.command("RPUSH", key, *value)
        case "hash":
            await store.command("HSET", key, *chain.from_iterable(value.items()))
        case "stream":
            for item_id, fields in value:
                await store.command("XADD", key, item_id, *chain.from_iterable(fields.items()))
    if "expires" in entry:
        await store.command("PEXPIREAT", key, entry["expires"])


def _text(value: Any) -> Any:
    if isinstance(value, dict):
        return {_text(name): _text(each) for name, each in value.items()}
    if isinstance(value, list | tuple | set):
        return [_text(each) for each in (sorted(value) if isinstance(value, set) else value)]
    return value.decode()
