"""Reading committed resources."""

from collections.abc import AsyncIterator, Iterable, Mapping, Sequence
from typing import NamedTuple, Self

import orjson

from nef_gateway.spec import Json
from nef_gateway.store import keys
from nef_gateway.store.connection import Store
from nef_gateway.store.idempotency import Created, KeyedRequest, first_answer
from nef_gateway.store.keys import Ref

_PAGE_ITEMS = 200
_PAGE_BYTES = 512 * 1024


class Resource(NamedTuple):
    body: Json  # what the AF sees
    core: Json  # what the core must hold; never for the AF's eyes
    secret: str  # the unguessable part of its callback addresses
    features: str
    terms: Sequence[str] = ()

    @classmethod
    def from_hash(cls, stored: Mapping[bytes, bytes]) -> Self | None:
        if not stored:
            return None
        return cls(
            orjson.loads(stored[b"body"]),
            orjson.loads(stored[b"core"]),
            stored[b"secret"].decode(),
            stored[b"features"].decode(),
            [term for each in orjson.loads(stored[b"terms"]) if (term := _term_in(each))],
        )


class Caller(NamedTuple):
    """What a callback needs to know of its resource, even before that is committed."""

    secret: str
    features: str
    being_written: bool


class State(NamedTuple):
    revision: bytes
    record: Json | None  # what the UDR should hold
    leased: bool


class Span(NamedTuple):
    """The search terms from `first` to `last`, inclusive. No term holds a control character."""

    first: str
    last: str


def gpsi_term(gpsi: str) -> str:
    return f"gpsi:{gpsi}"


def index_member(ref: Ref, term: str) -> str:
    return f"{ref.api}/{term}\t{ref.id}"


class Resources:
    def __init__(self, store: Store) -> None:
        self._store = store

    async def read(self, ref: Ref) -> Resource | None:
        return Resource.from_hash(
            await self._store.command("HGETALL", keys.resource(ref.af, ref.member))
        )

    async def body(self, ref: Ref) -> Json | None:
        stored = await self._store.command("HGET", keys.resource(ref.af, ref.member), "body")
        return orjson.loads(stored) if stored else None

    async def recall(self, af: str, request: KeyedRequest) -> Created | None:
        return first_answer(af, await self._store.run("recall", af, request=request.encode()))

    async def states(self, refs: Sequence[Ref]) -> list[State]:
        """Of resources of one AF."""
        found = await self._store.run("states", refs[0].af, ids=[ref.member for ref in refs])
        return [
            State(revision, orjson.loads(core).get("record"), bool(leased))
            for revision, core, leased in found
        ]

    async def caller(self, ref: Ref) -> Caller | None:
        found = await self._store.run("caller", ref.af, id=ref.member)
        return Caller(found[0].decode(), found[1].decode(), bool(found[2])) if found else None

    async def pages(
        self,
        api: str,
        af: str,
        spans: Iterable[Span] | None,
        size: int = _PAGE_ITEMS,
        after: str = "",
    ) -> AsyncIterator[list[tuple[Ref, Json]]]:
        """The resources with a term in one of the spans, or all of them, a few at a time.

        `after` is an id to go on from. It suits all resources, or those of one term.
        """
        if spans is None:
            ranges = [("resources", f"({api}/{after}", f"({api}0")]  # "0" follows "/"
        else:
            ranges = [
                ("index", f"({api}/{a}\t{after}", f"({api}/{b}\n") for a, b in _disjoint(spans)
            ]
        for sorted_set, start, end in ranges:
            more = True
            while more:
                page, more = await self._store.run(
                    "page",
                    af,
                    api=api,
                    set=sorted_set,
                    start=start,
                    stop=end,
                    id_length=keys.ID_LENGTH,
                    limit=size,
                    max_bytes=_PAGE_BYTES,
                )
                if page:
                    start = f"({page[-1][0].decode()}"
                    yield [
                        (Ref(api, af, member[-keys.ID_LENGTH :].decode()), orjson.loads(body))
                        for member, body in page
                    ]


def _term_in(member: str) -> str | None:
    api, _, rest = member.partition("/")
    return None if api == keys.SHARED else rest.rpartition("\t")[0]


def _disjoint(spans: Iterable[Span]) -> list[Span]:
    merged: list[Span] = []
    for span in sorted(spans):
        if merged and span.first <= merged[-1].last:
            merged[-1] = Span(merged[-1].first, max(span.last, merged[-1].last))
        else:
            merged.append(span)
    return merged
