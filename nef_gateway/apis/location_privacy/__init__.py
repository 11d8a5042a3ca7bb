"""3gpp-lpi-pp: whether a UE may be located (TS 29.522 clause 5.10)."""

from collections.abc import Iterator

from nef_gateway.apis.base import JSON, MERGE_PATCH, Api, Examples, Patch
from nef_gateway.apis.targets import MTC_PROVIDER, Target
from nef_gateway.spec import Json, common
from nef_gateway.spec.features import Features
from nef_gateway.spec.fields import Constrained, Nested, Object, Text, about
from nef_gateway.spec.validity import DateTime, in_order

_TARGET = Target(("gpsi", "exterGroupId"))


class ValidTimePeriod(Constrained):
    startTime = DateTime()
    endTime = DateTime()

    def broken_rules(self, sent: Json) -> Iterator[tuple[str, str]]:
        return in_order(sent, "startTime", "endTime")


class Lpi(Object):
    locationPrivacyInd = Text(required=True, **about("LOCATION_ALLOWED or LOCATION_DISALLOWED."))
    validTimePeriod = Nested(ValidTimePeriod)


class LpiParametersProvision(Object):
    self = Text(dump_only=True)
    suppFeat = common.SupportedFeatures()
    gpsi = common.Gpsi()
    exterGroupId = common.ExternalGroupId()
    lpi = Nested(Lpi, required=True)
    mtcProviderId = common.MtcProvider()


class LpiParametersProvisionPatch(Object):
    lpi = Nested(Lpi)
    mtcProviderId = common.MtcProvider()


def places(holder: Json) -> Json:
    return {"lcsPrivacy": {"lpi": holder["lpi"]}}


_ALLOWED = {"lpi": {"locationPrivacyInd": "LOCATION_ALLOWED"}}

API = Api(
    name="3gpp-lpi-pp",
    title="Location privacy",
    collection="/{afId}/provisionedLpis",
    schema=LpiParametersProvision(),
    # 3GPP's OpenAPI gives this one patch as plain JSON.
    patch=Patch(LpiParametersProvisionPatch(), (JSON, MERGE_PATCH)),
    features=Features({"PatchUpdate": []}),
    rules=_TARGET.rule,
    mandatory=_TARGET.names,
    fixed=_TARGET.pointers,
    grant_at=MTC_PROVIDER,
    translate=lambda body, *_: _TARGET.provision(body, places(body)),
    examples=Examples(
        create={
            "Forbid locating one UE": {
                "suppFeat": "1",
                "gpsi": "msisdn-491700000001",
                "lpi": {"locationPrivacyInd": "LOCATION_DISALLOWED"},
            }
        },
        replace={"Allow it": _ALLOWED},
        patch={"Allow it": _ALLOWED},
    ),
)
