"""From a valid subscription to the UDR's record (TS 29.519), and the grants that it needs."""

from collections.abc import Iterator

from nef_gateway.apis.areas import Located
from nef_gateway.apis.base import Context, Translation
from nef_gateway.apis.planning import features_used
from nef_gateway.apis.service_parameter import filters, tables
from nef_gateway.auth.grants import Need
from nef_gateway.provisioning.plan import UdrRecord
from nef_gateway.settings.afs import Service
from nef_gateway.southbound.udm import GROUP_PREFIX
from nef_gateway.spec import Json, features
from nef_gateway.spec.pointer import find
from nef_gateway.spec.slices import Slice

_AS_THEY_ARE = (
    *("appId", "dnn", "snssai", "anyUeInd", "ueIpv4", "ueIpv6", "ueMac", "roamUeNetDescs"),
    *tables.PARAMETERS,
)


def translate(body: Json, located: Located, context: Context) -> Translation:
    service = context.af.services.get(body["afServiceId"]) if "afServiceId" in body else None
    record = _record(body, service, located)
    # From the record, since completing a route set can make a pair that neither side named.
    holders = [("/dnn", record), *find(record, tables.ROUTE_SETS)]
    slices = {at: used for at, holder in holders if (used := Slice.of(holder)) != Slice()}
    group = body.get("externalGroupId")
    subscriber = GROUP_PREFIX + group if group else body.get("gpsi")
    asks_udm = subscriber and service and service.udm_authorization
    effect = UdrRecord(
        record=record,
        subscriber=subscriber,
        mtc_provider=body.get("mtcProviderId"),
        authorize=list(dict.fromkeys(slices.values())) if asks_udm else [],
    )
    return Translation(effect, _needs(body, slices, service), filters.terms(body))


def _needs(body: Json, slices: dict[str, Slice], service: Service | None) -> Iterator[Need]:
    for name in tables.targets_in(body):
        yield Need(f"/{name}", tables.TARGETS[name].grant, body[name])
    for name in tables.parameters_in(body):
        yield Need(f"/{name}", "parameters", tables.PARAMETERS[name].family)
    matched = {
        at: Slice.of({"dnn": dnn}) for at, dnn in find(body, "/urspGuidance/*/trafficDesc/dnns/*")
    }
    for at, used in (slices | matched).items():
        if not (service and used.within(service.slice)):
            yield Need(at, "slices", used)


def _record(body: Json, service: Service | None, located: Located) -> Json:
    result = {name: body[name] for name in _AS_THEY_ARE if body.get(name, False) is not False}
    if service:
        result |= service.to_json()
    if "urspGuidance" in body:
        result["urspGuidance"] = [
            _rule(at, rule, service, located) for at, rule in find(body, "/urspGuidance/*")
        ]
    if "subNotifEvents" in body:
        result["deliveryEvents"] = body["subNotifEvents"]
    result["suppFeat"] = _udr_features(body)
    return result


def _rule(at: str, rule: Json, service: Service | None, located: Located) -> Json:
    sets = [
        _route(at + set_at, each, located) for set_at, each in find(rule, "/routeSelParamSets/*")
    ]
    if service and len(sets) == 1:
        defaults = service.to_json()
        if service.precedence is not None:
            defaults["precedence"] = service.precedence
        sets = [defaults | sets[0]]
    return rule | {"routeSelParamSets": sets} if sets else rule


def _route(at: str, route_set: Json, located: Located) -> Json:
    result = dict(route_set)
    if result.pop("spatialValidityAreas", None):
        result["spatialValidityTais"] = located.below(at, result.get("spatialValidityTais", ()))
    return result


def _udr_features(body: Json) -> str:
    used = features_used(tables.FEATURE_AT, body)
    used.pop("/notificationDestination", None)  # the UDR never hears of it
    numbers = (number for name in used.values() for number in tables.UDR_FEATURES.get(name, ()))
    return features.encode(features.bits_of(numbers))
