"""A request's geographical areas as TAIs, for any API that has them."""

from collections.abc import Iterable, Sequence

from nef_gateway.geo.shapes import PolarShapeError
from nef_gateway.geo.tracking_areas import TrackingAreas
from nef_gateway.spec import Json
from nef_gateway.spec.pointer import find
from nef_gateway.spec.problem import Fault

# For one request. A few bytes of shape could otherwise ask for megabytes of record.
MAX_AREAS = 256
MAX_TAIS = 10_000


def resolve(
    sent: Json, pattern: str, faults: Sequence[Fault], known: TrackingAreas
) -> tuple[dict[str, list[Json]], list[Fault]]:
    """The TAIs of each area at `pattern`, by pointer. Areas touched by `faults` are skipped."""
    areas = find(sent, pattern)
    if len(areas) > MAX_AREAS:
        return {}, [Fault(areas[MAX_AREAS][0], f"is beyond the {MAX_AREAS} areas of one request")]
    faulty = {fault.param for fault in faults}
    above_a_fault = {at for param in faulty for at in _ancestry(param)}
    tais: dict[str, list[Json]] = {}
    found, total = [], 0
    for at, area in areas:
        if at in above_a_fault or not faulty.isdisjoint(_ancestry(at)):
            continue
        try:
            tais[at] = known.covering(area)
        except PolarShapeError:
            found.append(Fault(at, "must not enclose a pole"))
            continue
        if not tais[at]:
            hint = "" if "shapes" in area else "; give the address from its country down"
            found.append(Fault(at, f"matches none of the operator's tracking areas{hint}"))
        if (total := total + len(tais[at])) > MAX_TAIS:
            found.append(Fault(at, f"takes the request past {MAX_TAIS} tracking areas"))
            break
    return tais, found


def distinct(tais: Iterable[Json]) -> list[Json]:
    def identity(tai: Json) -> tuple[str, ...]:
        return (*tai["plmnId"].values(), tai["tac"].lower(), tai.get("nid", "").lower())

    return list({identity(tai): tai for tai in tais}.values())


def _ancestry(pointer: str) -> list[str]:
    steps = pointer.split("/")
    return ["/".join(steps[:length]) for length in range(2, len(steps) + 1)]
