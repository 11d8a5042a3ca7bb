"""The store's half of the write protocol: leases, commits and chores."""

import asyncio
import random
import secrets
import time
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import orjson

from nef_gateway.spec import Json, problem
from nef_gateway.spec.problem import Problem
from nef_gateway.store.agenda import Due
from nef_gateway.store.connection import Store, milliseconds
from nef_gateway.store.keys import Ref
from nef_gateway.store.outbox import Channel, Message, backlog_full
from nef_gateway.store.resources import Resource, index_member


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

    async def begin(
        self,
        ref: Ref,
        *,
        secret: str | None = None,
        features: str | None = None,
        quota: int | None = None,
        max_backlog: int | None = None,
    ) -> Lease:
        """Wait for the lease. A `secret` starts a new resource; otherwise it has to exist."""
        owner = secrets.token_hex(8)
        give_up = time.monotonic() + self._lease + 1
        while (asked := time.monotonic()) < give_up:
            answer = await self._run(
                "begin",
                ref,
                owner=owner,
                secret=secret,
                features=features,
                quota=quota,
                max_backlog=max_backlog,
            )
            match answer:
                case b"busy":
                    await asyncio.sleep(random.uniform(0.002, 0.03))
                case b"missing":
                    raise problem.no_such_resource()
                case b"backlog":
                    raise backlog_full()
                case b"quota":
                    detail = f"limits.resources allows {quota} resources. Delete one first."
                    raise Problem(429, "QUOTA_EXCEEDED", detail, headers={"Retry-After": "60"})
                case _:
                    return self._parse(ref.af, owner, asked, answer)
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
            resource=draft and _encode(lease.ref, draft),
            channel=channel and channel.encode(self._websocket_wait),
            messages=[message.encode() for message in messages],
            done=list(done),
            chores=_encode_chores(chores),
        )
        return bool(committed)

    async def release(self, lease: Lease, *, done: Collection[str], failed: bool) -> None:
        """End the lease. After a failure, recovery backs off before it takes up what is left."""
        await self._run(
            "release", lease.ref, owner=lease.owner, core=lease.core, done=list(done), failed=failed
        )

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
