"""Puts together the operator's side of a request."""

from dataclasses import dataclass

from nef_gateway.apis.base import Context
from nef_gateway.geo.tracking_areas import TrackingAreas
from nef_gateway.notifications.destinations import Destinations
from nef_gateway.settings.afs import Af
from nef_gateway.settings.gateway import Settings


@dataclass(frozen=True)
class Contexts:
    settings: Settings
    areas: TrackingAreas

    def of(self, af_id: str, af: Af) -> Context:
        destinations = Destinations.of(self.settings, af)
        return Context(af_id, af, self.areas, destinations, self.settings.network_parameters)
