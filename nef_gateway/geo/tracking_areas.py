"""The operator's map, indexed by place and by civic address."""

import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from nef_gateway.geo.shapes import footprint
from nef_gateway.spec import Json
from nef_gateway.spec.location import CIVIC_ELEMENTS

_Address = frozenset[tuple[str, str]]


class TrackingArea(NamedTuple):
    tai: Json
    geometry: BaseGeometry  # empty if the area is known only by its address
    civic_address: Json


class TrackingAreas:
    def __init__(self, areas: Sequence[TrackingArea] = ()) -> None:
        self._tais = [area.tai for area in areas]
        self._tree = shapely.STRtree([area.geometry for area in areas])
        self._addresses: dict[_Address, list[int]] = {}
        for index, area in enumerate(areas):
            if address := _elements(area.civic_address):
                self._addresses.setdefault(address, []).append(index)

    def covering(self, area: Json) -> list[Json]:
        """The TAIs that a GeographicalArea's shape touches or its address matches, in map order."""
        found: set[int] = set()
        if "shapes" in area:
            for geometry in footprint(area["shapes"]):
                found.update(self._tree.query(geometry, predicate="intersects").tolist())
        if wanted := _elements(area.get("civicAddress", {})):
            for address, indexes in self._addresses.items():
                # A street lies in its city's areas, and a country holds all of its cities.
                if address <= wanted or wanted <= address:
                    found.update(indexes)
        return [self._tais[index] for index in sorted(found)]


def _elements(address: Json) -> _Address:
    return frozenset(
        (name, " ".join(unicodedata.normalize("NFKC", address[name]).casefold().split()))
        for name in CIVIC_ELEMENTS
        if address.get(name, "").strip()
    )
