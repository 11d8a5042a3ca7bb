"""What an API asks of the write protocol."""

from collections.abc import Sequence
from dataclasses import dataclass

from nef_gateway.spec import Json
from nef_gateway.spec.slices import Slice
from nef_gateway.store.outbox import Channel


@dataclass(frozen=True, kw_only=True)
class Plan:
    """A valid, granted request, translated. Making one has no side effects."""

    body: Json  # the resource as its AF will see it, less its links
    features: str
    terms: Sequence[str]  # what a filtered list finds it by
    record: Json  # for the UDR, less the subscriber's identity and the gateway's callback
    subscriber: str | None  # the GPSI or external group, as the UDM spells it
    mtc_provider: str | None
    authorize: Sequence[Slice]  # for each of these, the UDM has to agree first
    channel: Channel | None
    test_notification: bool
