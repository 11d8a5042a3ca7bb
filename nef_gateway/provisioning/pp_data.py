"""Bringing attributes of a subscriber's pp-data to what they should be, by merge patches alone."""

from collections.abc import Collection

from nef_gateway.provisioning.side import touching
from nef_gateway.southbound.errors import CoreError, PartlyRefused
from nef_gateway.southbound.udm_pp import UdmPp
from nef_gateway.spec import Json
from nef_gateway.store.leases import Lease


async def set_values(
    pp: UdmPp, lease: Lease, subscriber: str, values: Json, stale: Collection[str]
) -> None:
    """None removes a value. At a `stale` place, the UDM may hold more than the new value has.

    These types have no nulls inside them, so a stale value is removed whole and set again. It is
    also set before that: a null names no AF, so the UDM would take it and might refuse the rest.
    """
    wanted = {place: value for place, value in values.items() if value}
    again = {place: value for place, value in wanted.items() if place in stale}
    for patch in (wanted, dict.fromkeys([*(values.keys() - wanted), *again]), again):
        if patch:
            await _patch(pp, lease, subscriber, patch)


async def _patch(pp: UdmPp, lease: Lease, subscriber: str, patch: Json) -> None:
    first_time = patch.keys() - lease.written
    with touching(lease):
        lease.written |= first_time
        try:
            await pp.patch_data(subscriber, patch)
        except PartlyRefused as error:
            lease.written -= {place for place in first_time if f"/{place}" in error.paths}
            raise
        except CoreError as error:
            if error.definite:
                lease.written -= first_time
            raise
