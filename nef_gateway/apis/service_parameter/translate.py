"""From a valid subscription to the UDR's record (TS 29.519)."""

from collections.abc import Mapping

from nef_gateway.apis import areas
from nef_gateway.apis.service_parameter import rules, tables
from nef_gateway.settings.afs import Service
from nef_gateway.southbound.udm import GROUP_PREFIX
from nef_gateway.spec import Json, features
from nef_gateway.spec.pointer import find
from nef_gateway.spec.slices import Slice

_AS_THEY_ARE = (
    *("appId", "dnn", "snssai", "anyUeInd", "ueIpv4", "ueIpv6", "ueMac", "roamUeNetDescs"),
    *tables.PARAMETERS,
)


def record(body: Json, service: Service | None, tais: Mapping[str, list[Json]]) -> Json:
    """`tais` holds the tracking areas of each geographical area, by its pointer."""
    result = {name: body[name] for name in _AS_THEY_ARE if body.get(name, False) is not False}
    if service:
        result |= service.to_json()
    if "urspGuidance" in body:
        result["urspGuidance"] = [
            _rule(at, rule, service, tais) for at, rule in find(body, "/urspGuidance/*")
        ]
    if "subNotifEvents" in body:
        result["deliveryEvents"] = body["subNotifEvents"]
    result["suppFeat"] = _udr_features(body)
    return result


def subscriber(body: Json) -> str | None:
    if "externalGroupId" in body:
        return f"{GROUP_PREFIX}{body['externalGroupId']}"
    return body.get("gpsi")


def slices_in(record: Json) -> dict[str, Slice]:
    """Every DNN and S-NSSAI that the record puts to use, by the pointer of its source."""
    holders = [("/dnn", record), *find(record, tables.ROUTE_SETS)]
    return {at: used for at, holder in holders if (used := Slice.of(holder)) != Slice()}


def _rule(at: str, rule: Json, service: Service | None, tais: Mapping[str, list[Json]]) -> Json:
    sets = [
        _located(at + set_at, each, tais) for set_at, each in find(rule, "/routeSelParamSets/*")
    ]
    if service and len(sets) == 1:
        defaults = service.to_json()
        if service.precedence is not None:
            defaults["precedence"] = service.precedence
        sets = [defaults | sets[0]]
    return rule | {"routeSelParamSets": sets} if sets else rule


def _located(at: str, route_set: Json, tais: Mapping[str, list[Json]]) -> Json:
    result = dict(route_set)
    if count := len(result.pop("spatialValidityAreas", ())):
        found = list(result.get("spatialValidityTais", ()))
        for index in range(count):
            found += tais.get(f"{at}/spatialValidityAreas/{index}", ())
        result["spatialValidityTais"] = areas.distinct(found)
    return result


def _udr_features(body: Json) -> str:
    used = rules.features_used(body)
    used.pop("/notificationDestination", None)  # the UDR never hears of it
    numbers = (number for name in used.values() for number in tables.UDR_FEATURES.get(name, ()))
    return features.encode(features.bits_of(numbers))
