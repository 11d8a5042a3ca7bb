"""From 5G LAN parameters to the UDM's VN group, and to what is provisioned for that group."""

from nef_gateway.apis import (
    acs,
    ecs_address,
    group_parameters,
    location_privacy,
    network_parameters,
)
from nef_gateway.apis.areas import Located
from nef_gateway.apis.base import Context, Translation
from nef_gateway.apis.cp_parameters import API as CP_API
from nef_gateway.apis.cp_parameters import translate as cp
from nef_gateway.apis.targets import Target
from nef_gateway.apis.vn_group.schemas import PARAMETERS
from nef_gateway.auth.grants import Need
from nef_gateway.provisioning.documents import GROUP
from nef_gateway.spec import Json
from nef_gateway.spec.slices import Slice

AT = f"/{PARAMETERS}"
_TARGET = Target(("exterGroupId",), AT)

# By attribute: the API whose grant it needs.
OTHER_APIS = {
    "cpParams": CP_API.name,
    "npConfigParams": network_parameters.API.name,
    "lpiParams": location_privacy.API.name,
    "acsParams": acs.API.name,
    "ecsAddrParams": ecs_address.API.name,
    "dnnSnssaiParams": group_parameters.API.name,
}


def translate(body: Json, located: Located, context: Context) -> Translation:
    lan = body[PARAMETERS]
    places = {
        GROUP: {"5gVnGroupData": _group_data(lan), "members": sorted(set(lan["gpsis"].values()))}
    }
    needs = [Need(f"{AT}/dnn", "slices", Slice.of(lan))]
    for name, api in OTHER_APIS.items():
        if name in lan:
            needs.append(Need(f"{AT}/{name}", "apis", api))
            places |= _places(name, lan, located, context)
    return _TARGET.provision(body, places, *needs, validity_at=[PARAMETERS, "npConfigParams"])


def _places(name: str, lan: Json, located: Located, context: Context) -> Json:
    holder, at = lan[name], f"{AT}/{name}"
    match name:
        case "cpParams":
            return cp.places(holder, at, located)
        case "npConfigParams":
            return network_parameters.places(holder, at, context.ranges)
        case "lpiParams":
            return location_privacy.places(holder)
        case "acsParams":
            return acs.places(holder)
        case "ecsAddrParams":
            return ecs_address.places(holder, at, located)
        case _:
            return group_parameters.places(holder, at, located, lan)


def _group_data(lan: Json) -> Json:
    servers = [{f"ipv{v}Addr": lan[f"aaaIpv{v}Addr"]} for v in (4, 6) if f"aaaIpv{v}Addr" in lan]
    rates = lan.get("maxGrpDataRateInfo", {})
    directions = {
        "uplink": rates.get("maxGrpDataRateUl"),
        "downlink": rates.get("maxGrpDataRateDl"),
    }
    data = {
        "dnn": lan["dnn"],
        "sNssai": lan["snssai"],
        "pduSessionTypes": list(dict.fromkeys([lan["sessionType"], *lan.get("sessionTypes", ())])),
        "appDescriptors": [
            {"osId": system["osId"], "appId": app}
            for system in lan["appDesps"].values()
            for app in system["appIds"].values()
        ],
        "secondaryAuth": "AUTH" in lan.get("aaaUsgs", ()),
        "dnAaaIpAddressAllocation": "IP_ALLOC" in lan.get("aaaUsgs", ()),
        "dnAaaAddress": servers and servers[0],
        "additionalDnAaaAddresses": servers[1:],
        "5gVnGroupCommunicationInd": lan.get("vnGroupCommInd"),
        "maxGroupDataRate": {name: rate for name, rate in directions.items() if rate},
    }
    return {name: value for name, value in data.items() if value}
