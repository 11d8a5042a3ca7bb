"""Resources that are one record in the UDR, with the UDM's authorizations for it."""

from nef_gateway.provisioning.authorizations import Authorizations, held_by, removals
from nef_gateway.provisioning.links import Links
from nef_gateway.provisioning.plan import UdrRecord
from nef_gateway.provisioning.side import Aftermath, Located, Written, touching
from nef_gateway.southbound.udm import Udm
from nef_gateway.southbound.udr import Udr
from nef_gateway.spec import Json
from nef_gateway.store.keys import Ref
from nef_gateway.store.leases import Lease
from nef_gateway.store.resources import Resource
from nef_gateway.store.writes import Writes

_HOME, _SUPI = "udr", "supi"


class UdrSide:
    def __init__(
        self, udm: Udm, udr: Udr, authorizations: Authorizations, links: Links, writes: Writes
    ) -> None:
        self._writes = writes
        self._udm = udm
        self._udr = udr
        self._authorizations = authorizations
        self._links = links

    async def locate(self, ref: Ref, effect: UdrRecord, *, new: bool) -> Located:
        return Located(ref, None if effect.authorize else await self._translate(ref, effect))

    async def write(
        self, lease: Lease, located: Located, effect: UdrRecord, body: Json, secret: str
    ) -> Written:
        ref, identity = lease.ref, located.identity
        held = await self._authorizations.obtain(lease, effect, secret) if effect.authorize else {}
        if identity is None:
            identities = (each["identity"] for each in reversed(held.values()))
            identity = next(filter(None, identities), None) or await self._translate(ref, effect)
        record = identity | effect.record
        if "deliveryEvents" in record:
            record["policDelivNotifUri"] = self._links.outcome_callback(ref, secret)
            record["policDelivNotifCorreId"] = ref.id
        home = await self._home(lease) or await self._udr.home_for(record, effect.subscriber)
        await self._put(lease, record, home)
        core = {"record": record, "authorizations": held, _HOME: home}
        return Written(body, {name: value for name, value in core.items() if value})

    async def erase(self, lease: Lease) -> None:
        await self.note_own_places(lease)
        supi = lease.resource.core["record"].get("supi") if lease.resource else None
        home = await self._home(lease)
        with touching(lease):
            await self._udr.delete(lease.ref.id, home, supi or lease.places.get(_SUPI))

    async def restore(self, lease: Lease) -> None:
        if lease.resource is None:
            return await self.erase(lease)
        return await self._put(lease, lease.resource.core["record"], await self._home(lease))

    async def note_own_places(self, lease: Lease) -> None:
        if lease.resource:
            await self._note(lease, lease.resource.core["record"], _home(lease))

    async def _home(self, lease: Lease) -> str:
        known = _home(lease)
        return await self._udr.locate(lease.ref.id, known) if known or lease.resource else ""

    async def _put(self, lease: Lease, record: Json, home: str) -> None:
        await self._note(lease, record, home)
        with touching(lease):
            await self._udr.put(lease.ref.id, record, home)

    async def _note(self, lease: Lease, record: Json, home: str) -> None:
        """Where there are several UDRs, recovery must find the one even without the resource."""
        places = {_HOME: home, _SUPI: record.get("supi", "")}
        if not self._udr.fixed and lease.places != places:
            await self._writes.note_places(lease, places)

    def aftermath(self, lease: Lease, committed: Resource | None) -> Aftermath:
        held = held_by(committed)
        dropped = removals(each for each in held_by(lease.resource).items() if each[0] not in held)
        return Aftermath(list(removals(held.items())), dropped, untidy=bool(dropped))

    async def tidy(self, lease: Lease) -> list[str]:
        return await self._authorizations.do_chores(lease)

    def revocation(self, lease: Lease) -> Json | None:
        return self._authorizations.revocation(lease)

    async def _translate(self, ref: Ref, effect: UdrRecord) -> Json:
        if effect.subscriber is None:
            return {}
        return await self._udm.translate(effect.subscriber, ref.af, effect.mtc_provider)


def _home(lease: Lease) -> str:
    return str((lease.resource.core if lease.resource else lease.places).get(_HOME, ""))
