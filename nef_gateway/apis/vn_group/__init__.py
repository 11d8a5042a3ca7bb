"""3gpp-5glan-pp: 5G virtual network groups (TS 29.522 clause 5.7)."""

from nef_gateway.apis import ecs_address, group_parameters
from nef_gateway.apis.base import Api, Examples, Notifications, Patch, below
from nef_gateway.apis.cp_parameters import translate as cp
from nef_gateway.apis.targets import MTC_PROVIDER
from nef_gateway.apis.vn_group import schemas
from nef_gateway.apis.vn_group.schemas import PARAMETERS, PATCH
from nef_gateway.apis.vn_group.translate import AT, OTHER_APIS, translate
from nef_gateway.spec import Json
from nef_gateway.spec.features import Features
from nef_gateway.spec.merge_patch import merge_patch
from nef_gateway.spec.pointer import get

_GMEC = (
    *OTHER_APIS,
    *("vnGroupCommInd", "maxGrpDataRateInfo", "notifUri", "requestTestNotification"),
    "websockNotifConfig/requestWebsocketUri",
)
_FIXED = ("exterGroupId", "dnn", "snssai", "sessionType", "sessionTypes", "mtcProviderId")
_CP, _ECS, _GROUP = f"{AT}/cpParams", f"{AT}/ecsAddrParams", f"{AT}/dnnSnssaiParams"


def _as_merge_patch(current: Json, sent: Json) -> Json:
    """A patch names an operating system only by its key, and removes it with its last app."""
    if not isinstance(change := sent.get(PATCH), dict):
        return {}
    if isinstance(systems := change.get("appDesps"), dict):
        merged = merge_patch(current[PARAMETERS]["appDesps"], systems)
        change = change | {
            "appDesps": {
                key: {"osId": key, **system} if get(merged.get(key), "/appIds") else None
                for key, system in systems.items()
                if isinstance(system, dict)
            }
        }
    return {PARAMETERS: change}


_OS = "97a498e3-fc92-5c94-8986-0333d06e4e47"
_DEPOT: Json = {
    "exterGroupId": "depot@fleet.example",
    "gpsis": {"1": "msisdn-491700000001"},
    "dnn": "internet",
    "snssai": {"sst": 1},
    "sessionType": "ETHERNET",
    "appDesps": {_OS: {"osId": _OS, "appIds": {"1": "platoon-app"}}},
}

API = Api(
    name="3gpp-5glan-pp",
    title="5G VN groups",
    collection="/{afId}/subscriptions",
    schema=schemas.LanParametersProvision(),
    patch=Patch(schemas.LanParametersProvisionPatch(), reshape=_as_merge_patch),
    notifications=Notifications(AT, "notifUri"),
    features=Features({"multipleSessionTypes": [], "GMEC": []}),
    feature_at={f"{AT}/sessionTypes": "multipleSessionTypes"}
    | {f"{AT}/{n}": "GMEC" for n in _GMEC},
    fixed=[f"{AT}/{name}" for name in _FIXED],
    trusted_at=[
        _CP + cp.TRUSTED_AT,
        _ECS + ecs_address.TRUSTED_AT,
        _GROUP + group_parameters.TRUSTED_AT,
    ],
    areas_at={
        **below(_CP, cp.AREAS_AT),
        **below(_ECS, ecs_address.AREAS_AT),
        **below(_GROUP, group_parameters.AREAS_AT),
    },
    grant_at={
        **below(
            AT, MTC_PROVIDER | {"/gpsis/*": "targets.gpsis", "/appDesps/*/appIds/*": "app_ids"}
        ),
        **below(_CP, cp.GRANT_AT),
    },
    translate=translate,
    examples=Examples(
        create={"A LAN for a depot": {"suppFeat": "3", PARAMETERS: _DEPOT}},
        replace={
            "With a data rate": {
                PARAMETERS: _DEPOT | {"maxGrpDataRateInfo": {"maxGrpDataRateDl": "100 Mbps"}}
            }
        },
        patch={"Add a member": {PATCH: {"gpsis": {"2": "msisdn-491700000002"}}}},
    ),
)
