"""The operator's map, indexed by place and by civic address."""

import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence

import orjson

from nef_gateway.spec import Json
from nef_gateway.spec.location import CIVIC_ELEMENTS

_Address = tuple[str, ...]  # of "name=value", in the order of CIVIC_ELEMENTS


class PolarShapeError(ValueError):
    """The shape goes around a pole, where longitude and latitude give it no outline."""


class TrackingAreas:
    """An area is known by its position in `tais` and `addresses`, which `touched_by` gives too."""

    def __init__(
        self,
        tais: Sequence[Json] = (),
        addresses: Sequence[Json] = (),
        touched_by: Callable[[Json], Iterable[int]] | None = None,
    ) -> None:
        self._tais = [orjson.dumps(tai).decode() for tai in tais]  # far smaller than dicts
        self._touched_by = touched_by
        self._at: dict[_Address, list[int]] = {}
        for position, address in enumerate(map(_elements, addresses)):
            if address:
                self._at.setdefault(address, []).append(position)
        self._forms = {frozenset(map(_name, address)) for address in self._at}
        self._having: dict[str, list[_Address]] = {}
        for address in self._at:
            for element in address:
                self._having.setdefault(element, []).append(address)

    def covering(self, area: Json) -> list[Json]:
        """The TAIs that a GeographicalArea's shape touches or its address matches, in map order."""
        found: set[int] = set()
        if "shapes" in area and self._touched_by:
            found.update(self._touched_by(area["shapes"]))
        if wanted := _elements(area.get("civicAddress", {})):
            for address in self._matching(wanted):
                found.update(self._at.get(address, ()))
        return [orjson.loads(self._tais[position]) for position in sorted(found)]

    def _matching(self, wanted: _Address) -> Iterator[_Address]:
        for names in self._forms:  # a street lies in its city's areas
            yield tuple(element for element in wanted if _name(element) in names)
        fewest = min((self._having.get(element, ()) for element in wanted), key=len)
        yield from filter(set(wanted).issubset, fewest)  # and a country holds all of its cities


def _elements(address: Json) -> _Address:
    return tuple(
        f"{name}={' '.join(unicodedata.normalize('NFKC', address[name]).casefold().split())}"
        for name in CIVIC_ELEMENTS
        if address.get(name, "").strip()
    )


def _name(element: str) -> str:
    return element.partition("=")[0]
