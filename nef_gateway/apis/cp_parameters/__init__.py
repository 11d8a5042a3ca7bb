"""3gpp-cp-parameter-provisioning: how a UE is expected to behave (TS 29.122 clause 5.10)."""

from nef_gateway.apis.base import Api, Examples, Parts, below
from nef_gateway.apis.cp_parameters import schemas, translate
from nef_gateway.apis.network_parameters import TARGET
from nef_gateway.apis.targets import MTC_PROVIDER
from nef_gateway.spec.features import Features

_FEATURE_IN_A_SET = {
    "/expectedUmts": "ExpectedUMT_5G",
    "/expectedUmts/*/umtTime": "ExpectedUmtTime_5G",
    "/expectedUmtDays": "ExpectedUmtTime_5G",
    "/expectedUmtDaysAdd": "ExpectedUmtTime_Add",
    "/scheduledCommunicationType": "ScheduledCommType_5G",
    "/appExpUeBehvs": "AppExpUeBehaviour",
    "/confidenceLevel": "ConfAccuLevels",
    "/accuracyLevel": "ConfAccuLevels",
}
_HOURLY = {"setId": "reports", "periodicTime": 3600, "communicationDurationTime": 20}
_PARKED = {"setId": "parked", "stationaryIndication": "STATIONARY", "confidenceLevel": "0.90"}

API = Api(
    name="3gpp-cp-parameter-provisioning",
    title="Expected UE behaviour",
    collection="/{afId}/subscriptions",
    schema=schemas.CpInfo(),
    parts=Parts(
        "cpParameterSets",
        "cpSets",
        "setId",
        schemas.CpParameterSet,
        _HOURLY | {"periodicTime": 900},
    ),
    features=Features(
        {
            "ExpectedUMT_5G": [],
            "ExpectedUmtTime_5G": ["ExpectedUMT_5G"],
            "ScheduledCommType_5G": [],
            "UEId_retrieval": None,
            "ExpectedUmtTime_Add": ["ExpectedUMT_5G", "ExpectedUmtTime_5G"],
            "AppExpUeBehaviour": [],
            "ConfAccuLevels": [],
        }
    ),
    features_name="supportedFeatures",
    feature_at=below("/cpParameterSets/*", _FEATURE_IN_A_SET),
    rules=TARGET.rule,
    mandatory=TARGET.names,
    fixed=TARGET.pointers,
    trusted_at=[translate.TRUSTED_AT],
    areas_at=translate.AREAS_AT,
    grant_at=MTC_PROVIDER | translate.GRANT_AT,
    translate=lambda body, located, _: TARGET.provision(body, translate.places(body, "", located)),
    examples=Examples(
        create={
            "Reports once an hour": {
                "supportedFeatures": "77",
                "msisdn": "491700000001",
                "cpParameterSets": {"1": _HOURLY},
            }
        },
        replace={"And is probably parked": {"cpParameterSets": {"1": _HOURLY, "2": _PARKED}}},
    ),
)
