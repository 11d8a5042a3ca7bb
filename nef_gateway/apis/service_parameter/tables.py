"""Which attribute goes with which feature, family, target and grant. All else follows from here."""

from typing import NamedTuple

from nef_gateway.spec import Json
from nef_gateway.spec.features import Features

# Table 5.11.3-1, with each feature's prerequisites.
FEATURES = Features(
    {
        "ProSe": [],
        "enNB": [],
        "AfNotifications": [],
        "Notification_websocket": ["Notification_test_event"],
        "Notification_test_event": [],
        "AfGuideURSP": [],
        "A2X": [],
        "ProSe_Ph2": ["ProSe"],
        "PIN": [],
        "VPLMNSpecificURSP": ["AfNotifications", "AfGuideURSP"],
        "AfGuideTNAPs": [],
        "Ranging_SL": [],
        "PduSessTypeChange": ["AfGuideURSP"],
    }
)

# The UDR numbers its features in its own way (TS 29.504).
UDR_FEATURES = {
    "ProSe": [19],
    "ProSe_Ph2": [19, 44],
    "AfGuideURSP": [24],
    "VPLMNSpecificURSP": [23, 24, 50],
    "A2X": [38],
    "AfGuideTNAPs": [48],
    "Ranging_SL": [56],
    "AfNotifications": [23],
}


class Target(NamedTuple):
    grant: str
    # NOTE 4 names single UEs. Roamers are added, as EventInfo.plmnId exists only for them.
    reports_outcomes: bool


TARGETS = {
    "gpsi": Target("targets.gpsis", reports_outcomes=True),
    "externalGroupId": Target("targets.groups", reports_outcomes=False),
    "anyUeInd": Target("targets.any_ue", reports_outcomes=False),
    "ueIpv4": Target("targets.networks", reports_outcomes=True),
    "ueIpv6": Target("targets.networks", reports_outcomes=True),
    "ueMac": Target("targets.macs", reports_outcomes=True),
    "roamUeNetDescs": Target("targets.inbound_roamers", reports_outcomes=True),
}


class Family(NamedTuple):
    targets: tuple[str, ...]  # NOTE 1
    needs_service_id: bool = False  # NOTEs 2 and 3


_SUBSCRIBERS = ("gpsi", "externalGroupId", "anyUeInd")
FAMILIES = {
    "v2x": Family(_SUBSCRIBERS),
    "prose": Family(_SUBSCRIBERS),
    "ursp": Family((*_SUBSCRIBERS, "roamUeNetDescs"), needs_service_id=True),
    "a2x": Family(_SUBSCRIBERS),
    "tnaps": Family(("gpsi",), needs_service_id=True),
    "ranging": Family((*_SUBSCRIBERS, "ueIpv4", "ueIpv6", "ueMac")),
}


class Parameter(NamedTuple):
    family: str
    feature: str | None
    about: str


PARAMETERS = {
    "paramOverPc5": Parameter("v2x", None, "V2X policy for PC5"),
    "paramOverUu": Parameter("v2x", None, "V2X policy for Uu"),
    "paramForProSeDd": Parameter("prose", "ProSe", "ProSe direct discovery"),
    "paramForProSeDc": Parameter("prose", "ProSe", "ProSe direct communication"),
    "paramForProSeU2NRelUe": Parameter("prose", "ProSe", "Acting as a UE-to-network relay"),
    "paramForProSeRemUe": Parameter("prose", "ProSe", "Using a UE-to-network relay"),
    "paramForProSeU2URelUe": Parameter("prose", "ProSe_Ph2", "Acting as a UE-to-UE relay"),
    "paramForProSeEndUe": Parameter("prose", "ProSe_Ph2", "Using a UE-to-UE relay"),
    "urspGuidance": Parameter("ursp", "AfGuideURSP", "Which traffic takes which route"),
    "a2xParamsPc5": Parameter("a2x", "A2X", "A2X policy for PC5"),
    "a2xParamsUu": Parameter("a2x", "A2X", "A2X policy for Uu"),
    "tnaps": Parameter("tnaps", "AfGuideTNAPs", "Access points beside the user's home gateway"),
    "paramForRangingSlPos": Parameter("ranging", "Ranging_SL", "Ranging and sidelink positioning"),
    "mappingInfo": Parameter("ranging", "Ranging_SL", "An application layer id and its GPSI"),
}

ROUTE_SETS = "/urspGuidance/*/routeSelParamSets/*"

FEATURE_AT = {
    **{f"/{name}": each.feature for name, each in PARAMETERS.items() if each.feature},
    "/subNotifEvents": "AfNotifications",
    "/notificationDestination": "AfNotifications",
    "/requestTestNotification": "Notification_test_event",
    "/websockNotifConfig/requestWebsocketUri": "Notification_websocket",
    "/roamUeNetDescs": "VPLMNSpecificURSP",
    "/urspGuidance/*/visitedNetDescs": "VPLMNSpecificURSP",
    "/urspGuidance/*/trafficDesc/pinId": "PIN",
    f"{ROUTE_SETS}/pduSessType": "PduSessTypeChange",
}

# Identifiers other than the target and the slices.
GRANT_AT = {
    "/afServiceId": "services",
    "/appId": "app_ids",
    "/mtcProviderId": "mtc_providers",
    "/mappingInfo/gpsi": "targets.gpsis",
    "/urspGuidance/*/trafficDesc/appDescs/*/appIds/*": "app_ids",
}


def targets_in(body: Json) -> list[str]:
    return [name for name in TARGETS if name in body and body[name] is not False]


def parameters_in(body: Json) -> list[str]:
    return [name for name in PARAMETERS if name in body]
