"""A side is a part of the core that resources are written to: the UDR, or the UDM."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, Protocol

from nef_gateway.southbound.errors import CoreError
from nef_gateway.spec import Json
from nef_gateway.store.keys import Ref
from nef_gateway.store.leases import CoreState, Lease
from nef_gateway.store.resources import Resource
from nef_gateway.store.writes import overtaken


class Located(NamedTuple):
    """What was found out before taking the lease."""

    scope: Ref
    identity: Json | None = None


class Written(NamedTuple):
    body: Json
    core: Json


class Aftermath(NamedTuple):
    """Of a commit: the chores that it ends and adds, and whether there is tidying to do."""

    done: list[str]
    chores: dict[str, Json]
    untidy: bool


class Side(Protocol):
    """Each method that takes a lease keeps `lease.core` true, also when it raises."""

    async def locate(self, ref: Ref, effect: Any, *, new: bool) -> Located:
        """Ask the core what needs no lease. This changes nothing."""

    async def write(
        self, lease: Lease, located: Located, effect: Any, body: Json, secret: str
    ) -> Written: ...

    async def erase(self, lease: Lease) -> None: ...

    async def restore(self, lease: Lease) -> None:
        """Make the core match what is committed."""

    async def note_own_places(self, lease: Lease) -> None:
        """Put in the intent where the resource is, so that a restore can do without it."""

    def aftermath(self, lease: Lease, committed: Resource | None) -> Aftermath: ...

    async def tidy(self, lease: Lease) -> list[str]:
        """Let go of what the committed state does not need. Returns the chores now done."""

    def revocation(self, lease: Lease) -> Json | None:
        """The notification owed to the AF, if the core has withdrawn the resource."""


def check_deadline(lease: Lease) -> None:
    if time.monotonic() > lease.deadline:
        raise overtaken()


@contextmanager
def touching(lease: Lease) -> Iterator[None]:
    """Around each call that changes the core. It is unknown until a commit or a match."""
    check_deadline(lease)
    before, lease.core = lease.core, CoreState.UNKNOWN
    try:
        yield
    except CoreError as error:
        if error.definite:
            lease.core = before
        raise
