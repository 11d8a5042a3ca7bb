"""3gpp-ecr-control: where a UE may not use enhanced coverage (TS 29.122 clause 5.12)."""

import dataclasses
from collections.abc import Iterator
from typing import Any

from nef_gateway.apis.areas import Located
from nef_gateway.apis.base import Api, Context, Examples, Operations, Translation
from nef_gateway.apis.targets import MTC_PROVIDER, Target
from nef_gateway.auth import grants
from nef_gateway.southbound import errors
from nef_gateway.spec import Json, common
from nef_gateway.spec.features import Features
from nef_gateway.spec.fields import Array, Boolean, Constrained, Nested, Object, Text
from nef_gateway.spec.problem import MISSING, Fault

_TARGET = Target(("externalId", "msisdn"))
_FEATURES = Features({"ECR_WB_5G": []})
_RESTRICTED, _ALLOWED, _WIDEBAND = _SETTINGS = "restrictedPlmnIds", "allowedPlmnIds", "ecrDataWbs"
_NB, _WB = "ecRestrictionDataNb", "ecRestrictionDataWb"


class EcRestrictionDataWb(Constrained):
    ecModeARestricted = Boolean()
    ecModeBRestricted = Boolean()

    def broken_rules(self, sent: Json) -> Iterator[tuple[str, str]]:
        return self.at_least_one(sent)


class PlmnEcRestrictionDataWb(Object):
    plmnId = Nested(common.PlmnId, required=True)
    plmnEcrDataWb = Nested(EcRestrictionDataWb)


class ECRData(Object):
    supportedFeatures = common.SupportedFeatures()
    restrictedPlmnIds = Array(Nested(common.PlmnId), 0)
    allowedPlmnIds = Array(Nested(common.PlmnId), 0)
    ecrDataWbs = Array(Nested(PlmnEcRestrictionDataWb), 0)


class ECRControl(ECRData):
    scsAsId = Text()
    externalId = common.ExternalGroupId()
    msisdn = common.Msisdn()
    mtcProviderId = common.MtcProvider()


class _PlmnEcInfo(Object):
    plmnId = Nested(common.PlmnId, required=True)
    ecRestrictionDataWb = Nested(EcRestrictionDataWb)
    ecRestrictionDataNb = Boolean()


_FROM_THE_UDM = _PlmnEcInfo(many=True)


def _configure_rules(sent: Json) -> Iterator[Fault]:
    yield from _TARGET.rule(sent)
    if sent.keys().isdisjoint(_SETTINGS):
        yield Fault(f"/{_RESTRICTED}", f"is required, or else {_ALLOWED} or {_WIDEBAND}", MISSING)
    if _RESTRICTED in sent and _ALLOWED in sent:
        yield Fault(f"/{_ALLOWED}", f"excludes {_RESTRICTED}")
    elif sent.get(_ALLOWED) == []:
        yield Fault(
            f"/{_ALLOWED}", "cannot be carried to the UDM empty; name the restricted networks"
        )


def _query_rules(sent: Json) -> Iterator[Fault]:
    yield from _TARGET.rule(sent)
    yield from (Fault(f"/{name}", "has no place in a query") for name in _SETTINGS if name in sent)


def _infos(body: Json) -> list[Json]:
    both_modes = {"ecModeARestricted": True, "ecModeBRestricted": True}
    settings: list[tuple[Json, Json]] = [
        *((plmn, {_NB: True, _WB: both_modes}) for plmn in body.get(_RESTRICTED, ())),
        *((plmn, {_NB: False}) for plmn in body.get(_ALLOWED, ())),
        *((each["plmnId"], {_WB: each.get("plmnEcrDataWb")}) for each in body.get(_WIDEBAND, ())),
    ]
    infos: dict[tuple[str, ...], Json] = {}
    for plmn, setting in settings:
        infos.setdefault(tuple(plmn.values()), {"plmnId": plmn, _NB: False}).update(
            (name, value) for name, value in setting.items() if value is not None
        )
    return list(infos.values())


def _translate(body: Json, _located: Located, context: Context) -> Translation:
    grants.require_own("/scsAsId", body.get("scsAsId", context.af_id), context.af_id)
    infos = _infos(body)
    return _TARGET.provision(body, {"ecRestriction": {"plmnEcInfos": infos} if infos else None})


def _answer(body: Json, from_udm: Any) -> Json:
    """After a configure, which reads nothing, it is what was set."""
    if from_udm is None:
        return {name: body[name] for name in ("supportedFeatures", *_SETTINGS) if name in body}
    if _FROM_THE_UDM.validate(from_udm):
        raise errors.nonsense("UDM", "its coverage restrictions are no PlmnEcInfo list")
    infos: Any = _FROM_THE_UDM.load(from_udm)
    answer = {"supportedFeatures": body["supportedFeatures"]}
    restricted = [info["plmnId"] for info in infos if info.get(_NB)]
    if restricted or not infos:
        answer[_RESTRICTED] = restricted
    else:
        answer[_ALLOWED] = [info["plmnId"] for info in infos]
    if _FEATURES.agree(body["supportedFeatures"]):
        answer[_WIDEBAND] = [
            {"plmnId": info["plmnId"], "plmnEcrDataWb": info[_WB]} for info in infos if _WB in info
        ]
    return answer


_UE = {"supportedFeatures": "1", "msisdn": "491700000001"}
_CONFIGURE = Api(
    name="3gpp-ecr-control",
    title="Enhanced coverage restriction",
    collection="",
    schema=ECRControl(),
    features=_FEATURES,
    features_name="supportedFeatures",
    feature_at={f"/{_WIDEBAND}": "ECR_WB_5G"},
    rules=_configure_rules,
    mandatory=_TARGET.names,
    grant_at=MTC_PROVIDER,
    translate=_translate,
    examples=Examples(
        {
            "Restrict it in one network": _UE | {_RESTRICTED: [{"mcc": "001", "mnc": "01"}]},
            "Lift the restriction": _UE | {_RESTRICTED: []},
        }
    ),
)
_QUERY = dataclasses.replace(_CONFIGURE, rules=_query_rules, examples=Examples({"For one UE": _UE}))
API = dataclasses.replace(_CONFIGURE, operations=Operations(_QUERY, _answer, ECRData))
