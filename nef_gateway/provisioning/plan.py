"""What an API asks of the write protocol."""

from collections.abc import Sequence
from typing import NamedTuple

from nef_gateway.spec import Json
from nef_gateway.spec.slices import Slice
from nef_gateway.store.outbox import Channel


class UdrRecord(NamedTuple):
    record: Json  # less the subscriber's identity and the gateway's callback
    subscriber: str | None  # the GPSI or external group, as the UDM spells it
    mtc_provider: str | None
    authorize: Sequence[Slice]  # for each of these, the UDM has to agree first


class UdmData(NamedTuple):
    subscriber: str
    mtc_provider: str | None
    places: Json  # by the names in `documents`, less the AF's, the provider's and the reference id
    validity_at: Sequence[str] | None = None  # the object in the body that gets the confirmed time


class Plan(NamedTuple):
    """A valid, granted request, translated. Making one has no side effects."""

    body: Json  # the resource as its AF will see it, less its links
    features: str
    terms: Sequence[str]  # what a filtered list finds it by
    effect: UdrRecord | UdmData
    channel: Channel | None
    test_notification: bool
