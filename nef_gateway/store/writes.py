"""The store's half of the write protocol: leases, commits and chores."""

import asyncio
import dataclasses
import random
import secrets
import time
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import StrEnum
from functools import partial
from typing import Any

import orjson

from nef_gateway import tasks
from nef_gateway.spec import Json, problem
from nef_gateway.spec.problem import Problem
from nef_gateway.store.agenda import Due
from nef_gateway.store.connection import Store, StoreUnavailable, milliseconds
from nef_gateway.store.idempotency import Created, KeyedRequest, first_answer
from nef_gateway.store.keys import Ref
from nef_gateway.store.outbox import Channel, Message, backlog_full
from nef_gateway.store.resources import Resource, index_member

_RETRY_DELAY = 0.5


class CoreState(StrEnum):
    """What a lease's holder did to the core."""

    UNTOUCHED = "untouched"
    MATCHED = "matched"  # it holds the committed state
    UNKNOWN = "unknown"


@dataclass
class Lease:
    ref: Ref
    owner: str
    fence: str
    deadline: float  # by time.monotonic(), and no later than the store's own
    in_doubt: bool
    resource: Resource | None
    chores: dict[str, Json]
    core: CoreState = CoreState.UNTOUCHED
    request: KeyedRequest | None = None


@dataclass(frozen=True)
class Draft:
    """A resource as it is to be stored."""

    body: Json
    core: Json
    secret: str
    features: str
    terms: Sequence[str]
    channel: Channel | None


class Writes:
    def __init__(self, store: Store, *, lease: float, grace: float, websocket_wait: float) -> None:
        self._store = store
        self._lease = lease
        self._websocket_wait = websocket_wait
        self._times = {"lease": milliseconds(lease), "grace": milliseconds(grace)}
        self._owed: set[asyncio.Task[None]] = set()

    async def close(self) -> None:
        await tasks.drain(self._owed)

    async def begin_create(
        self,
        ref: Ref,
        *,
        secret: str,
        features: str,
        quota: int | None,
        max_backlog: int | None,
        request: KeyedRequest | None,
    ) -> Lease | Created:
        """The new resource's lease, or what an earlier request with the same key created."""
        owner, asked, answer = await self._take_turn(
            ref,
            secret=secret,
            features=features,
            quota=quota,
            max_backlog=max_backlog,
            request=request and request.encode(),
        )
        if answer == b"quota":
            detail = f"limits.resources allows {quota} resources. Delete one first."
            raise Problem(429, "QUOTA_EXCEEDED", detail, headers={"Retry-After": "60"})
        return first_answer(ref.af, answer) or dataclasses.replace(
            self._parse(ref.af, owner, asked, answer), request=request
        )

    async def begin(
        self, ref: Ref, *, max_backlog: int | None = None, repair: bool = False
    ) -> Lease:
        """Wait for the lease. A `repair` puts the core in doubt, and needs no resource."""
        return self._parse(
            ref.af, *await self._take_turn(ref, max_backlog=max_backlog, repair=repair)
        )

    async def _take_turn(self, ref: Ref, **arguments: Any) -> tuple[str, float, Any]:
        owner = secrets.token_hex(8)
        give_up = time.monotonic() + self._lease + 1
        while (asked := time.monotonic()) < give_up:
            match answer := await self._run("begin", ref, owner=owner, **arguments):
                case b"busy":
                    await asyncio.sleep(random.uniform(0.002, 0.03))
                case b"missing":
                    raise problem.no_such_resource()
                case b"backlog":
                    raise backlog_full()
                case _:
                    return owner, asked, answer
        raise problem.congested("Other requests are still changing this resource. Retry.")

    async def commit(
        self,
        lease: Lease,
        draft: Draft | None,
        *,
        messages: Sequence[Message],
        done: Collection[str],
        chores: Mapping[str, Json],
    ) -> bool:
        """Store the draft, or delete the resource. False if the lease had passed to another.

        This ends the lease, unless it adds chores: then the caller does them and releases it.
        """
        channel = draft and draft.channel
        committed = await self._run(
            "commit",
            lease.ref,
            owner=lease.owner,
            fence=lease.fence,
            request=lease.request and lease.request.encode(),
            resource=draft and _encode(lease.ref, draft),
            channel=channel and channel.encode(self._websocket_wait),
            messages=[message.encode() for message in messages],
            done=list(done),
            chores=_encode_chores(chores),
        )
        return bool(committed)

    async def release(self, lease: Lease, *, done: Collection[str], failed: bool) -> None:
        """End the lease. After a failure, recovery backs off before it takes up what is left.

        If the store is away, this goes on trying in the background: a server that comes back
        may have lost the intent, and then only this process knows that the core was touched.
        """
        left = {name: chore for name, chore in lease.chores.items() if name not in done}
        release = partial(
            self._run,
            "release",
            lease.ref,
            owner=lease.owner,
            core=lease.core,
            done=list(done),
            chores=_encode_chores(left),
            failed=failed,
        )

        async def insist() -> None:
            while True:
                await asyncio.sleep(_RETRY_DELAY)
                with suppress(StoreUnavailable):
                    await release()
                    return

        try:
            await release()
        except StoreUnavailable:
            tasks.spawn(insist(), self._owed)

    async def add_chores(self, ref: Ref, chores: Mapping[str, Json]) -> None:
        await self._run("add_chores", ref, chores=_encode_chores(chores))

    async def claim(self, af: str, limit: int) -> Due[Lease]:
        """Lease the resources whose intents are due for recovery."""
        owner, asked = secrets.token_hex(8), time.monotonic()
        leases, next_in_ms = await self._store.run(
            "claim_recovery", af, owner=owner, limit=limit, **self._times
        )
        return Due([self._parse(af, owner, asked, lease) for lease in leases], next_in_ms)

    async def _run(self, script: str, ref: Ref, **arguments: Any) -> Any:
        return await self._store.run(script, ref.af, id=ref.member, **self._times, **arguments)

    def _parse(self, af: str, owner: str, asked: float, described: list[Any]) -> Lease:
        member, fence, in_doubt, resource, chores = described
        return Lease(
            ref=Ref.from_member(af, member.decode()),
            owner=owner,
            fence=fence.decode(),
            deadline=asked + self._lease,
            in_doubt=bool(in_doubt),
            resource=Resource.from_hash(_pairs(resource)),
            chores={name.decode(): orjson.loads(chore) for name, chore in _pairs(chores).items()},
        )


def _pairs(flat: list[bytes]) -> dict[bytes, bytes]:
    return dict(zip(flat[::2], flat[1::2], strict=True))


# Documents travel as strings, since Lua's JSON would round numbers and confuse [] with {}.
def _encode(ref: Ref, draft: Draft) -> dict[str, str]:
    return {
        "body": orjson.dumps(draft.body).decode(),
        "core": orjson.dumps(draft.core).decode(),
        "terms": orjson.dumps([index_member(ref, term) for term in draft.terms]).decode(),
        "secret": draft.secret,
        "features": draft.features,
    }


def _encode_chores(chores: Mapping[str, Json]) -> dict[str, str]:
    return {name: orjson.dumps(chore).decode() for name, chore in chores.items()}
