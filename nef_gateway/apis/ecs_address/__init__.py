"""3gpp-ecs-address-provision: edge configuration servers (TS 29.522 clause 5.16)."""

from collections.abc import Iterator

from nef_gateway.apis.areas import Located
from nef_gateway.apis.base import Api, Context, Examples, Translation
from nef_gateway.apis.targets import MTC_PROVIDER, Target
from nef_gateway.provisioning.documents import ECS
from nef_gateway.spec import Json, common
from nef_gateway.spec.features import Features
from nef_gateway.spec.fields import Array, Boolean, Constrained, Nested, Object, Text, about
from nef_gateway.spec.location import CivicAddress, GeographicArea

_TARGET = Target(("gpsi", "exterGroupId", "anyUeInd"), "/tgtUe")
_ADDRESSES = ("ecsFqdnList", "ecsIpAddressList", "ecsUriList")

AREAS_AT = {
    "/spatialValidityCond/geographicalServiceArea/geographicAreaList/*": "shapes",
    "/spatialValidityCond/geographicalServiceArea/civicAddressList/*": "civicAddress",
}
TRUSTED_AT = "/spatialValidityCond/trackingAreaList"


class EcsServerAddr(Constrained):
    ecsFqdnList = Array(common.Fqdn())
    ecsIpAddressList = Array(Nested(common.IpAddr))
    ecsUriList = Array(common.Uri())
    ecsProviderId = Text()

    def broken_rules(self, sent: Json) -> Iterator[tuple[str, str]]:
        return self.at_least_one(sent, *_ADDRESSES)


class GeoServiceArea(Constrained):
    geographicAreaList = Array(GeographicArea())
    civicAddressList = Array(Nested(CivicAddress))

    def broken_rules(self, sent: Json) -> Iterator[tuple[str, str]]:
        return self.at_least_one(sent)


class SpatialValidityCond(Constrained):
    trackingAreaList = Array(Nested(common.Tai), **about("For a trusted AF only."))
    countries = Array(common.Mcc())
    geographicalServiceArea = Nested(GeoServiceArea)

    def broken_rules(self, sent: Json) -> Iterator[tuple[str, str]]:
        return self.at_least_one(sent)


class ECSAddrParams(Object):
    ecsServerAddr = Nested(EcsServerAddr, required=True)
    spatialValidityCond = Nested(SpatialValidityCond)


class TargetUeId(Object):
    gpsi = common.Gpsi()
    exterGroupId = common.ExternalGroupId()
    anyUeInd = Boolean()


class EcsAddressProvision(ECSAddrParams):
    self = Text(dump_only=True)
    suppFeat = common.SupportedFeatures()
    tgtUe = Nested(TargetUeId)
    plmnId = Nested(common.PlmnIdNid)
    mtcProviderId = common.MtcProvider()


def places(holder: Json, at: str, located: Located) -> Json:
    info = {"ecsServerAddr": holder["ecsServerAddr"]}
    if condition := holder.get("spatialValidityCond"):
        tais = located.below(f"{at}/spatialValidityCond", condition.get("trackingAreaList", ()))
        where = {"trackingAreaList": tais, "countries": condition.get("countries")}
        info["spatialValidityCond"] = {name: value for name, value in where.items() if value}
    if "plmnId" in holder:
        info["plmn"] = "-".join(holder["plmnId"].values())
    return {ECS: info}


def _translate(body: Json, located: Located, _context: Context) -> Translation:
    return _TARGET.provision(body, places(body, "", located))


_IN_BERLIN = {"civicAddressList": [{"country": "DE", "A3": "Berlin"}]}

API = Api(
    name="3gpp-ecs-address-provision",
    title="Edge configuration servers",
    collection="/{afId}/configurations",
    schema=EcsAddressProvision(),
    features=Features({"HR-SBO": [], "enNB1": []}),
    feature_at={"/plmnId": "HR-SBO", "/mtcProviderId": "enNB1"},
    rules=_TARGET.rule,
    mandatory=["tgtUe"],
    fixed=_TARGET.pointers,
    trusted_at=[TRUSTED_AT],
    areas_at=AREAS_AT,
    grant_at=MTC_PROVIDER,
    translate=_translate,
    examples=Examples(
        create={
            "For one UE, inside an area": {
                "suppFeat": "3",
                "tgtUe": {"gpsi": "msisdn-491700000001"},
                "ecsServerAddr": {"ecsFqdnList": ["ecs.fleet.example"]},
                "spatialValidityCond": {"geographicalServiceArea": _IN_BERLIN},
            }
        },
        replace={
            "Another server": {"ecsServerAddr": {"ecsUriList": ["https://ecs.fleet.example"]}}
        },
    ),
)
