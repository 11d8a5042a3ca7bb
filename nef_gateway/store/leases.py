"""What a writer holds between begin and commit."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, Self

import orjson

from nef_gateway.spec import Json
from nef_gateway.store.idempotency import KeyedRequest
from nef_gateway.store.keys import Ref
from nef_gateway.store.resources import Resource

_PLACE = b"place:"


class CoreState(StrEnum):
    """What a lease's holder did to the core."""

    UNTOUCHED = "untouched"
    MATCHED = "matched"  # it holds the committed state
    UNKNOWN = "unknown"


@dataclass
class Lease:
    ref: Ref
    scope: Ref  # what it locks: the resource, or all that share the resource's documents
    owner: str
    fence: str
    deadline: float  # by time.monotonic(), and no later than the store's own
    in_doubt: bool
    may_land_late: bool  # a lost write can still arrive, so a match now would not settle it
    resource: Resource | None
    members: dict[str, Json]  # the `core` of each committed resource in a shared scope
    chores: dict[str, Json]
    places: dict[str, str]  # what may have been touched in a shared scope, and under which name
    core: CoreState = CoreState.UNTOUCHED
    written: set[str] = field(default_factory=set)  # places that this holder may have changed
    request: KeyedRequest | None = None

    @classmethod
    def parse(cls, af: str, owner: str, deadline: float, described: list[Any]) -> Self:
        ref, scope, flat_intent, resource, chores, members = described
        intent = _pairs(flat_intent)
        return cls(
            ref=Ref.from_member(af, ref.decode()),
            scope=Ref.from_member(af, scope.decode()),
            owner=owner,
            fence=intent[b"fence"].decode(),
            deadline=deadline,
            in_doubt=b"doubt" in intent,
            may_land_late=int(intent.get(b"doubt", 0)) > int(intent[b"since"]),
            resource=Resource.from_hash(_pairs(resource)),
            members=_documents(members),
            chores=_documents(chores),
            places={
                name.removeprefix(_PLACE).decode(): value.decode()
                for name, value in intent.items()
                if name.startswith(_PLACE)
            },
        )


def _pairs(flat: list[bytes]) -> dict[bytes, bytes]:
    return dict(zip(flat[::2], flat[1::2], strict=True)) if flat else {}


def _documents(flat: list[bytes]) -> dict[str, Json]:
    return {name.decode(): orjson.loads(value) for name, value in _pairs(flat).items()}
