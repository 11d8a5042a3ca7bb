"""3gpp-network-parameter-configuration: how reachable a UE must be (TS 29.122 clause 5.13)."""

from collections.abc import Iterator
from functools import partial

from nef_gateway.apis.areas import Located
from nef_gateway.apis.base import Api, Context, Examples, Notifications, Patch, Translation
from nef_gateway.apis.planning import TEST, WEBSOCKET, wants_websocket
from nef_gateway.apis.targets import MTC_PROVIDER, Target
from nef_gateway.provisioning.documents import CHARACTERISTICS
from nef_gateway.settings.gateway import NetworkParameters
from nef_gateway.spec import Json, common, problem
from nef_gateway.spec.features import Features
from nef_gateway.spec.fields import Boolean, Constrained, Integer, Nested, Object, Refused, Text
from nef_gateway.spec.problem import MISSING, Fault
from nef_gateway.spec.validity import ValidityTime

TARGET = Target(("externalId", "msisdn", "externalGroupId"))
# By attribute: its name in the UDM, and the key of its range in the configuration.
_PARAMETERS = {
    "maximumLatency": ("maximumLatency", "maximum_latency"),
    "maximumResponseTime": ("maximumResponseTime", "maximum_response_time"),
    "suggestedNumberOfDlPackets": ("ppDlPacketCount", "downlink_packets"),
}
_NoReports = partial(Refused, "cannot be carried to the UDM, which sends no reports to gather")
_NoRetrieval = partial(Refused, "needs the feature UEId_retrieval, which is not supported")


class ScefResource(Object):
    """What TS 29.122's provisioning APIs have in common."""

    self = Text(dump_only=True)
    supportedFeatures = common.SupportedFeatures()
    externalId = common.ExternalGroupId()
    msisdn = common.Msisdn()
    externalGroupId = common.ExternalGroupId()
    mtcProviderId = common.MtcProvider()
    dnn = _NoRetrieval()
    snssai = _NoRetrieval()
    ueIpAddr = _NoRetrieval()
    ueMacAddr = _NoRetrieval()


class NpConfigParams(Constrained):
    maximumLatency = Integer()
    maximumResponseTime = Integer()
    suggestedNumberOfDlPackets = Integer()
    groupReportingGuardTime = _NoReports()
    validityTime = ValidityTime()

    def broken_rules(self, sent: Json) -> Iterator[tuple[str, str]]:
        return self.at_least_one(sent, *_PARAMETERS)


class NpConfiguration(ScefResource, NpConfigParams):
    notificationDestination = common.Webhook()
    requestTestNotification = Boolean()
    websockNotifConfig = Nested(common.WebsockNotifConfig)


class NpConfigurationPatch(Object):
    maximumLatency = Integer(allow_none=True)
    maximumResponseTime = Integer(allow_none=True)
    suggestedNumberOfDlPackets = Integer(allow_none=True)
    groupReportGuardTime = _NoReports()
    validityTime = ValidityTime(allow_none=True)
    notificationDestination = common.Webhook()


def places(holder: Json, at: str, ranges: NetworkParameters) -> Json:
    """Refuses what lies outside the operator's ranges."""
    value, faults = {}, []
    for name, (in_udm, key) in _PARAMETERS.items():
        if name in holder:
            value[in_udm], allowed = holder[name], getattr(ranges, key)
            if not allowed.min <= holder[name] <= allowed.max:
                faults.append(
                    Fault(f"{at}/{name}", f"must be from {allowed.min} to {allowed.max} here")
                )
    if faults:
        raise problem.refusal(403, "PARAMETER_OUT_OF_RANGE", faults)
    if "validityTime" in holder:
        value["validityTime"] = holder["validityTime"]
    return {CHARACTERISTICS: value}


def _rules(sent: Json) -> Iterator[Fault]:
    yield from TARGET.rule(sent)
    if "externalGroupId" not in sent:
        for name, asked in ((TEST, sent.get(TEST) is True), (WEBSOCKET, wants_websocket(sent))):
            if asked:
                yield Fault(f"/{name}", "may appear only beside externalGroupId")
    elif "notificationDestination" not in sent and not wants_websocket(sent):
        yield Fault("/notificationDestination", "is required with externalGroupId", MISSING)


def _translate(body: Json, _located: Located, context: Context) -> Translation:
    expiry = "NpExpiry_5G" in _FEATURES.agree(body["supportedFeatures"])
    return TARGET.provision(
        body, places(body, "", context.ranges), validity_at=[] if expiry else None
    )


_FEATURES = Features(
    {
        "Notification_websocket": ["Notification_test_event"],
        "Notification_test_event": [],
        "NpExpiry_5G": [],
        "Enhanced_param_config": None,
        "UEId_retrieval": None,
    }
)

API = Api(
    name="3gpp-network-parameter-configuration",
    title="Network parameters",
    collection="/{afId}/configurations",
    schema=NpConfiguration(),
    patch=Patch(NpConfigurationPatch()),
    notifications=Notifications("", "notificationDestination"),
    features=_FEATURES,
    features_name="supportedFeatures",
    feature_at={
        f"/{WEBSOCKET}/requestWebsocketUri": "Notification_websocket",
        f"/{TEST}": "Notification_test_event",
        "/validityTime": "NpExpiry_5G",
    },
    rules=_rules,
    mandatory=TARGET.names,
    fixed=TARGET.pointers,
    grant_at=MTC_PROVIDER,
    translate=_translate,
    examples=Examples(
        create={
            "Reachable within ten minutes": {
                "supportedFeatures": "4",
                "msisdn": "491700000001",
                "maximumLatency": 600,
            }
        },
        replace={
            "Within five, for ten seconds": {"maximumLatency": 300, "maximumResponseTime": 10}
        },
        patch={"Buffer some packets": {"suggestedNumberOfDlPackets": 5}},
    ),
)
