"""The grants that a subscription needs."""

from collections.abc import Iterator

from nef_gateway.apis.service_parameter import tables, translate
from nef_gateway.auth.grants import Need
from nef_gateway.settings.afs import Service
from nef_gateway.spec import Json
from nef_gateway.spec.pointer import find
from nef_gateway.spec.slices import Slice


def needs(body: Json, record: Json, service: Service | None) -> Iterator[Need]:
    for name in tables.targets_in(body):
        yield Need(f"/{name}", tables.TARGETS[name].grant, body[name])
    for name in tables.parameters_in(body):
        yield Need(f"/{name}", "parameters", tables.PARAMETERS[name].family)
    for pattern, grant in tables.GRANT_AT.items():
        for at, value in find(body, pattern):
            yield Need(at, grant, value)

    # From the record, since completing a route set can make a pair that neither side named.
    slices = translate.slices_in(record)
    for at, dnn in find(body, "/urspGuidance/*/trafficDesc/dnns/*"):
        slices[at] = Slice.of({"dnn": dnn})
    for at, used in slices.items():
        if not (service and used.within(service.slice)):
            yield Need(at, "slices", used)
