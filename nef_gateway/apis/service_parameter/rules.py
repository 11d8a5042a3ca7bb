"""The rules between attributes (clause 4.4.20, and the NOTEs of clause 5.11.2.3).

They read the body as it was sent, valid or not, so that one refusal can list every fault.
"""

import re
from collections.abc import Iterable, Iterator

from nef_gateway.apis.service_parameter import tables
from nef_gateway.apis.service_parameter.tables import FAMILIES, FEATURES, PARAMETERS, TARGETS
from nef_gateway.spec import Json
from nef_gateway.spec.pointer import find
from nef_gateway.spec.problem import MANDATORY_INCORRECT, MISSING, Fault

_SERVICE = ("afServiceId", "appId", "dnn", "snssai")
MANDATORY = frozenset(("suppFeat", *TARGETS, *_SERVICE))


def broken(sent: Json, *, trusted: bool) -> list[Fault]:
    return [
        *_features(sent),
        *_target(sent),
        *_service(sent),
        *_families(sent),
        *_notifications(sent),
        *_ursp(sent, trusted),
    ]


def features_used(sent: Json) -> dict[str, str]:
    """The feature that each attribute needs, by pointer."""
    return {
        at: feature
        for pattern, feature in tables.FEATURE_AT.items()
        for at, value in find(sent, pattern)
        if value is not False
    }


def _features(sent: Json) -> Iterator[Fault]:
    used, offered = features_used(sent), sent.get("suppFeat")
    if "suppFeat" not in sent:
        enough = FEATURES.offer(used.values())
        yield Fault("/suppFeat", f'is required; "{enough}" would do for this request', MISSING)
    elif isinstance(offered, str) and re.fullmatch("[A-Fa-f0-9]*", offered):
        agreed = FEATURES.agree(offered)
        enough = FEATURES.offer([*agreed, *used.values()])
        for at, feature in used.items():
            if feature not in agreed:
                remedy = f'create the subscription with suppFeat "{enough}"'
                yield Fault(at, f"needs the feature {feature}; {remedy}")


def _target(sent: Json) -> Iterator[Fault]:
    targets = tables.targets_in(sent)
    if not targets:
        yield Fault("/gpsi", f"or another target is required: {_either(TARGETS)}", MISSING)
    elif len(targets) > 1:
        for name in targets:
            reason = f"is one of {len(targets)} targets, and a subscription has exactly one"
            yield Fault(f"/{name}", reason, MANDATORY_INCORRECT)


def _service(sent: Json) -> Iterator[Fault]:
    given = [name for name in _SERVICE if name in sent]
    if not given:
        yield Fault("/afServiceId", "is required, or else appId, or dnn with snssai", MISSING)
    elif given in (["dnn"], ["snssai"]):
        other = "snssai" if given == ["dnn"] else "dnn"
        yield Fault(f"/{other}", f"is required beside {given[0]}", MISSING)
    elif len(given) > 1 and given != ["dnn", "snssai"]:
        for name in given:
            reason = "must be the only service description: afServiceId, appId, or dnn with snssai"
            yield Fault(f"/{name}", reason, MANDATORY_INCORRECT)


def _families(sent: Json) -> Iterator[Fault]:
    parameters = tables.parameters_in(sent)
    if not parameters:
        reason = f"or another parameter is required: {_either(PARAMETERS)}"
        yield Fault("/paramOverPc5", reason, MISSING)
    for name in parameters:
        family = FAMILIES[PARAMETERS[name].family]
        for target in tables.targets_in(sent):
            if target not in family.targets:
                reason = f"cannot be the target of {name}; use {_either(family.targets)}"
                yield Fault(f"/{target}", reason, MANDATORY_INCORRECT)
        if family.needs_service_id and "afServiceId" not in sent:
            reason = f"is required with {name}, in place of appId or dnn and snssai"
            yield Fault("/afServiceId", reason, MISSING)


def _notifications(sent: Json) -> Iterator[Fault]:
    if "notificationDestination" not in sent and not tables.wants_websocket(sent):
        for name in ("subNotifEvents", "requestTestNotification"):
            if sent.get(name, False) is not False:
                yield Fault("/notificationDestination", f"is required with {name}", MISSING)
    if "subNotifEvents" in sent:
        for target in tables.targets_in(sent):
            if not TARGETS[target].reports_outcomes:
                yield Fault("/subNotifEvents", f"is for single UEs, and cannot go with {target}")


def _ursp(sent: Json, trusted: bool) -> Iterator[Fault]:
    for at, networks in find(sent, "/urspGuidance/*/visitedNetDescs"):
        if "roamUeNetDescs" not in sent:
            yield Fault("/roamUeNetDescs", "must be the target with visitedNetDescs", MISSING)
        if find(networks, "/*/anyPlmnInd") and len(networks) > 1:
            yield Fault(at, "must have no other entry beside one with anyPlmnInd")

    for at, rule in find(sent, "/urspGuidance/*"):
        if find(rule, "/trafficDesc/pinId"):
            if "routeSelParamSets" not in rule:
                reason = "is required with pinId, and needs a dnn and an snssai"
                yield Fault(f"{at}/routeSelParamSets", reason, MISSING)
            for set_at, route_set in find(rule, "/routeSelParamSets/*"):
                for name in ("dnn", "snssai"):
                    if isinstance(route_set, dict) and name not in route_set:
                        yield Fault(f"{at}{set_at}/{name}", "is required with pinId", MISSING)

    if not trusted:
        for at, _ in find(sent, f"{tables.ROUTE_SETS}/spatialValidityTais"):
            yield Fault(at, "is for trusted AFs only; send spatialValidityAreas instead")


def _either(names: Iterable[str]) -> str:
    *others, last = names
    return f"{', '.join(others)} or {last}" if others else last
