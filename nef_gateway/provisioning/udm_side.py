"""Resources that are parts of the UDM's documents for a subscriber (Nudm_PP).

All of one AF's resources for a subscriber share one lease, so the documents can be composed from
them. Across AFs, a value belongs to whoever took its title first, until it has been removed for
certain. Nothing is written to a place without its title.
"""

import copy
import hashlib
from collections.abc import Collection
from contextlib import suppress
from functools import reduce

from nef_gateway.provisioning import documents, vn_groups
from nef_gateway.provisioning.documents import CHARACTERISTICS, ENTRY, GROUP, PP_DATA, Members
from nef_gateway.provisioning.plan import UdmData
from nef_gateway.provisioning.side import Aftermath, Located, Written, check_deadline, touching
from nef_gateway.southbound.udm import GROUP_PREFIX, Udm
from nef_gateway.southbound.udm_pp import ANY_UE, UdmPp
from nef_gateway.spec import Json
from nef_gateway.spec.problem import Problem
from nef_gateway.spec.validity import instant
from nef_gateway.store import keys
from nef_gateway.store.keys import Ref
from nef_gateway.store.leases import CoreState, Lease
from nef_gateway.store.resources import Resource
from nef_gateway.store.titles import Titles
from nef_gateway.store.writes import Writes

# Each write sends them all.
_MAX_MEMBERS = 100


class UdmSide:
    def __init__(self, udm: Udm, pp: UdmPp, writes: Writes, titles: Titles) -> None:
        self._udm = udm
        self._pp = pp
        self._writes = writes
        self._titles = titles

    async def locate(self, ref: Ref, effect: UdmData, *, new: bool) -> Located:
        identity = effect.subscriber
        if new and identity != ANY_UE and not identity.startswith(GROUP_PREFIX):
            # Nudm_PP needs no SUPI, but two GPSIs of one UE lead to the same documents.
            identity = (await self._udm.translate(identity, ref.af, effect.mtc_provider))["supi"]
        return Located(Ref(keys.SHARED, ref.af, _digest(identity, keys.ID_LENGTH)))

    async def write(
        self, lease: Lease, located: Located, effect: UdmData, body: Json, secret: str
    ) -> Written:
        member, others = lease.ref.member, _others(lease)
        core: Json = {
            "subscriber": effect.subscriber,
            "mtcProvider": effect.mtc_provider,
            "referenceId": int(_digest(lease.ref.af + member, 13), 16),
            "places": copy.deepcopy(effect.places),
        }
        if len(others) >= _MAX_MEMBERS:
            raise _taken(f"You already have {_MAX_MEMBERS} resources for this target.")
        for name, other in others.items():
            if clash := documents.titles([core]) & documents.titles([other]):
                raise _taken(
                    f"Your resource {name} has this target's {min(clash)}; change that one."
                )
        confirmed = await self._change(
            lease, others | {member: core}, effect.subscriber, effect.places
        )
        return _as_confirmed(Written(body, core), confirmed, effect, sole=not others)

    async def erase(self, lease: Lease) -> None:
        if lease.resource:
            await self._change(lease, _others(lease), lease.resource.core["subscriber"])

    async def clear(self, lease: Lease, effect: UdmData) -> None:
        """Empty the effect's places, whether or not this AF has filled them."""
        await self._change(lease, _others(lease), effect.subscriber, effect.places)

    async def restore(self, lease: Lease) -> None:
        await self._apply(lease, lease.members, blind=list(lease.places))

    def aftermath(self, lease: Lease, committed: Resource | None) -> Aftermath:
        lease.members = _others(lease) | ({lease.ref.member: committed.core} if committed else {})
        return Aftermath([], {}, untidy=bool(_spare_titles(lease)))

    async def tidy(self, lease: Lease) -> list[str]:
        matched = lease.core is CoreState.MATCHED and not lease.may_land_late
        if matched or (lease.core is CoreState.UNTOUCHED and not lease.in_doubt):
            for title in _spare_titles(lease):
                check_deadline(lease)
                await self._titles.give_up(lease.scope, title)
        return []

    def revocation(self, lease: Lease) -> Json | None:
        return None

    async def note_own_places(self, lease: Lease) -> None:
        """So that a restore covers all that the lease's resource has."""
        if lease.resource:
            places, subscriber = lease.resource.core["places"], lease.resource.core["subscriber"]
            await self._writes.note_places(lease, dict.fromkeys(places, str(subscriber)))

    async def compare(self, lease: Lease) -> list[str] | None:
        """How the readable documents differ from the committed state; None if one is missing."""
        assert lease.resource
        af, core, names = lease.ref.af, lease.resource.core, list[str]()
        if wanted := documents.entry(lease.members, af) if core["places"].keys() & ENTRY else None:
            if (found := await self._pp.read_entry(core["subscriber"], af)) is None:
                return None
            ours = (
                name for name in {*wanted, *found} if "ecsaddr" in name.lower() or name in ENTRY
            )
            names += sorted(name for name in ours if wanted.get(name) != found.get(name))
        if GROUP in core["places"]:
            if (found := await self._pp.read_group(core["subscriber"])) is None:
                return None
            names += vn_groups.differences(found, core["places"][GROUP])
        return names

    async def _change(
        self, lease: Lease, members: Members, subscriber: str, claimed: Collection[str] = ()
    ) -> Json:
        """Write what the lease's resource had or has `claimed`, and whatever else is in doubt."""
        blind = list(lease.places) if lease.in_doubt else []
        had = lease.resource.core["places"] if lease.resource else ()
        await self._writes.note_places(lease, dict.fromkeys([*had, *claimed], subscriber))
        for title in sorted({documents.title_of(place) for place in claimed if place not in ENTRY}):
            if not await self._titles.take(lease.scope, title):
                raise _taken(f"Another AF has provisioned this target's {title}.")
        try:
            return await self._apply(lease, members, blind)
        except Problem as error:
            # After a considered refusal nothing is still on its way, so undo the rest at once.
            if error.status < 500 and lease.core is CoreState.UNKNOWN:
                with suppress(Problem):
                    await self.restore(lease)
                    lease.core = CoreState.MATCHED
            raise

    async def _apply(self, lease: Lease, members: Members, blind: Collection[str]) -> Json:
        """The UDM may hold anything at the `blind` places. Returns the entry as it confirmed it."""
        ours = {}
        for place, subscriber in lease.places.items():
            title, core = documents.title_of(place), documents.holder(members, place)
            may_write = self._titles.take if core else self._titles.held
            if place in ENTRY or await may_write(lease.scope, title):
                ours[place] = core["subscriber"] if core else subscriber

        # A group comes before what is provisioned for it, and goes after.
        group, af = documents.value_at(members, GROUP, lease.ref.af), lease.ref.af
        had = documents.holder(lease.members, GROUP) is not None
        if GROUP in ours and group:
            mine = await vn_groups.set_group(self._pp, lease, ours[GROUP], group, had)
            if not mine and members is not lease.members:
                raise _taken("This VN group exists, and you did not create it.")
        await self._patch_data(
            lease, members, {p: s for p, s in ours.items() if p in PP_DATA}, blind
        )
        confirmed: Json = {}
        if subscriber := next((ours[place] for place in ENTRY if place in ours), ""):
            entry = documents.entry(members, af, lease.ref.member)
            confirmed = await self._set_entry(lease, subscriber, entry)
        if GROUP in ours and not group:
            await vn_groups.set_group(self._pp, lease, ours[GROUP], None, had)
        return confirmed

    async def _patch_data(
        self, lease: Lease, members: Members, places: dict[str, str], blind: Collection[str]
    ) -> None:
        af = lease.ref.af
        new = {place: documents.value_at(members, place, af) for place in places}
        # A merge patch cannot replace an object, and these types have no nulls inside them.
        cleared = {
            place: None
            for place, value in new.items()
            if value is None
            or place in blind
            or documents.shrinks(documents.value_at(lease.members, place, af), value)
        }
        for patch in (cleared, {place: value for place, value in new.items() if value}):
            if patch:
                with touching(lease):
                    await self._pp.patch_data(places[next(iter(patch))], patch)

    async def _set_entry(self, lease: Lease, subscriber: str, entry: Json | None) -> Json:
        af = lease.ref.af
        with touching(lease):
            if entry is None:
                await self._pp.delete_entry(subscriber, af)
                return {}
            stored = await self._pp.put_entry(subscriber, af, entry)
        if not stored and "validityTime" in entry:  # an update is answered without a body
            stored = await self._pp.read_entry(subscriber, af) or {}
        return stored


def _as_confirmed(written: Written, entry: Json, effect: UdmData, *, sole: bool) -> Written:
    """Give the resource the validity time that the UDM confirmed for the whole entry."""
    try:
        confirmed = instant(until := entry.get("validityTime"))
    except ValueError:
        return written
    body = copy.deepcopy(written.body)
    for place in written.core["places"].keys() & ENTRY:
        value = written.core["places"][place]
        if sole or "validityTime" not in value or confirmed < instant(value["validityTime"]):
            value["validityTime"] = until
            if place == CHARACTERISTICS and effect.validity_at is not None:
                reduce(dict.__getitem__, effect.validity_at, body)["validityTime"] = until
    return Written(body, written.core)


def _others(lease: Lease) -> dict[str, Json]:
    return {name: core for name, core in lease.members.items() if name != lease.ref.member}


def _spare_titles(lease: Lease) -> set[str]:
    touched = {documents.title_of(place) for place in lease.places if place not in ENTRY}
    return touched - documents.titles(lease.members.values())


def _taken(detail: str) -> Problem:
    return Problem(409, "ALREADY_PROVISIONED", detail)


def _digest(text: str, length: int) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:length]
