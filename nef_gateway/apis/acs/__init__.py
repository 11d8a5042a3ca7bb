"""3gpp-acs-pp: a residential gateway's auto-configuration server (TS 29.522 clause 5.12)."""

from collections.abc import Iterator

from nef_gateway.apis.base import Api, Examples, Patch
from nef_gateway.apis.targets import MTC_PROVIDER, Target
from nef_gateway.spec import Json, common
from nef_gateway.spec.features import Features
from nef_gateway.spec.fields import Constrained, Nested, Object, Text

_TARGET = Target(("gpsi", "exterGroupId"))


class AcsInfo(Constrained):
    acsUrl = common.Uri()
    acsIpv4Addr = common.Ipv4Addr()
    acsIpv6Addr = common.Ipv6Addr()

    def broken_rules(self, sent: Json) -> Iterator[tuple[str, str]]:
        return self.at_least_one(sent)


class AcsConfigurationData(Object):
    self = Text(dump_only=True)
    suppFeat = common.SupportedFeatures()
    gpsi = common.Gpsi()
    exterGroupId = common.ExternalGroupId()
    acsInfo = Nested(AcsInfo, required=True)
    mtcProviderId = common.MtcProvider()


class AcsConfigurationDataPatch(Object):
    acsInfo = Nested(AcsInfo)
    mtcProviderId = common.MtcProvider()


def places(holder: Json) -> Json:
    return {"acsInfo": holder["acsInfo"]}


API = Api(
    name="3gpp-acs-pp",
    title="Auto-configuration servers",
    collection="/{afId}/subscriptions",
    schema=AcsConfigurationData(),
    patch=Patch(AcsConfigurationDataPatch()),
    features=Features({"PatchUpdate": []}),
    rules=_TARGET.rule,
    mandatory=_TARGET.names,
    fixed=_TARGET.pointers,
    grant_at=MTC_PROVIDER,
    translate=lambda body, *_: _TARGET.provision(body, places(body)),
    examples=Examples(
        create={
            "For one gateway": {
                "suppFeat": "1",
                "gpsi": "msisdn-491700000001",
                "acsInfo": {"acsUrl": "https://acs.fleet.example/cwmp"},
            }
        },
        replace={"By address": {"acsInfo": {"acsIpv4Addr": "198.51.100.7"}}},
        patch={"Add an IPv6 address": {"acsInfo": {"acsIpv6Addr": "2001:db8::7"}}},
    ),
)
