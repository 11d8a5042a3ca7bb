"""3gpp-grp-pp: a group's default QoS and service area (TS 29.522 clause 5.33)."""

from collections.abc import Iterator

from nef_gateway.apis.areas import Located
from nef_gateway.apis.base import Api, Context, Examples, Patch, Translation, below
from nef_gateway.apis.targets import MTC_PROVIDER, Target
from nef_gateway.auth import grants
from nef_gateway.auth.grants import Need
from nef_gateway.spec import Json, common
from nef_gateway.spec.features import Features
from nef_gateway.spec.fields import Array, Constrained, Integer, Nested, Object, Text, about
from nef_gateway.spec.location import CivicAddress, GeographicArea
from nef_gateway.spec.slices import Slice

_DATA = "/dnnSnssaiGrpData"
_TARGET = Target(("extGroupId",), _DATA)

AREAS_AT = {
    "/ladnServArea/geographicAreas/*": "shapes",
    "/ladnServArea/civicAddresses/*": "civicAddress",
}
TRUSTED_AT = "/ladnServArea/tais"


class Arp(Object):
    priorityLevel = Integer(1, 15, required=True)
    preemptCap = Text(required=True, **about("NOT_PREEMPT or MAY_PREEMPT."))
    preemptVuln = Text(required=True, **about("NOT_PREEMPTABLE or PREEMPTABLE."))


class AfReqDefaultQoS(Object):
    class Meta(Object.Meta):
        include = {"5qi": Integer(0, 255, required=True)}  # noqa: RUF012

    arp = Nested(Arp, required=True)
    priorityLevel = Integer(1, 127, allow_none=True)


class LadnServArea(Constrained):
    geographicAreas = Array(GeographicArea())
    civicAddresses = Array(Nested(CivicAddress))
    tais = Array(Nested(common.Tai), **about("For a trusted AF only."))

    def broken_rules(self, sent: Json) -> Iterator[tuple[str, str]]:
        return self.exactly_one(sent, *self.fields)


class DnnSnssaiParams(Constrained):
    defQos = Nested(AfReqDefaultQoS)
    ladnServArea = Nested(LadnServArea)

    def broken_rules(self, sent: Json) -> Iterator[tuple[str, str]]:
        return self.at_least_one(sent, "defQos", "ladnServArea")


class DnnSnssaiGrpData(DnnSnssaiParams):
    extGroupId = common.ExternalGroupId(required=True)
    dnn = common.Dnn(required=True)
    snssai = Nested(common.Snssai, required=True)


class GrpPpData(Object):
    afId = Text(required=True)
    suppFeat = common.SupportedFeatures()
    dnnSnssaiGrpData = Nested(DnnSnssaiGrpData, required=True)
    mtcProviderId = common.MtcProvider()


class GrpPpDataPatch(Object):
    dnnSnssaiGrpData = Nested(DnnSnssaiGrpData)


def places(holder: Json, at: str, located: Located, used: Json) -> Json:
    """`used` has the DNN and the S-NSSAI."""
    value = {"dnn": used["dnn"], "snssai": used["snssai"]}
    if qos := holder.get("defQos"):
        value["defQos"] = {name: each for name, each in qos.items() if each is not None}
    if area := holder.get("ladnServArea"):
        value["afReqServArea"] = located.below(f"{at}/ladnServArea", area.get("tais", ()))
    return {"dnnSnssaiSpecificGroup": value}


def _translate(body: Json, located: Located, context: Context) -> Translation:
    grants.require_own("/afId", body["afId"], context.af_id)
    data = body["dnnSnssaiGrpData"]
    used = Need(f"{_DATA}/dnn", "slices", Slice.of(data))
    return _TARGET.provision(body, places(data, _DATA, located, data), used)


_TRUCKS: Json = {"extGroupId": "trucks@fleet.example", "dnn": "internet", "snssai": {"sst": 1}}
_ARP = {"priorityLevel": 8, "preemptCap": "NOT_PREEMPT", "preemptVuln": "PREEMPTABLE"}
_IN_BERLIN = {"ladnServArea": {"civicAddresses": [{"country": "DE", "A3": "Berlin"}]}}

API = Api(
    name="3gpp-grp-pp",
    title="Group parameters",
    collection="/pp",
    schema=GrpPpData(),
    patch=Patch(GrpPpDataPatch()),
    features=Features({}),
    features_required=False,
    fixed=["/afId", *_TARGET.pointers],
    trusted_at=[_DATA + TRUSTED_AT],
    areas_at=below(_DATA, AREAS_AT),
    grant_at=MTC_PROVIDER,
    translate=_translate,
    examples=Examples(
        create={
            "Default QoS": {
                "afId": "fleet",
                "dnnSnssaiGrpData": _TRUCKS | {"defQos": {"5qi": 9, "arp": _ARP}},
            }
        },
        replace={
            "A service area instead": {"afId": "fleet", "dnnSnssaiGrpData": _TRUCKS | _IN_BERLIN}
        },
        patch={"A service area as well": {"dnnSnssaiGrpData": _TRUCKS | _IN_BERLIN}},
    ),
)
