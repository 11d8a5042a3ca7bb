"""From the core's callbacks to AfNotifications.

Each notification is built anew from named attributes, so that no SUPI can slip through.
"""

import re
from collections.abc import Callable, Sequence

from nef_gateway.apis.service_parameter.tables import FEATURES
from nef_gateway.southbound.errors import is_enumerated
from nef_gateway.spec import Json, common
from nef_gateway.spec.fields import Array, Boolean, Nested, Object, Text
from nef_gateway.store.outbox import Message

_FAILED = "UNSUCCESS_UE_POL_DEL_SP"
_MAX_EVENTS = 10_000


# These hold only what the gateway reads. A fault elsewhere should not cost the AF an event.
class PcEventNotification(Object):
    event = Text(required=True)
    delivFailure = Text()
    plmnId = Nested(common.PlmnIdNid)


class PcEventExposureNotif(Object):
    notifId = Text(required=True)
    eventNotifs = Array(Nested(PcEventNotification), 1, _MAX_EVENTS, required=True)


class AuthorizationUeId(Object):
    gpsi = Text()


class ServiceSpecificAuthorizationData(Object):
    authId = Text()
    authorizationUeId = Nested(AuthorizationUeId)


class AuthUpdateInfo(Object):
    authorizationData = Nested(ServiceSpecificAuthorizationData, required=True)
    invalidityInd = Boolean()


class AuthUpdateNotification(Object):
    authUpdateInfoList = Array(Nested(AuthUpdateInfo), 1, _MAX_EVENTS, required=True)


def outcomes(link: str, supp_feat: str, events: Sequence[Json]) -> list[Message]:
    tell_network = "VPLMNSpecificURSP" in FEATURES.agree(supp_feat)
    messages = []
    for event in events:
        info: Json = {}
        if event["event"] == _FAILED and (failure := event.get("delivFailure")):
            info["failureCause"] = failure if is_enumerated(failure) else "UNSPECIFIED"
        if tell_network and "plmnId" in event:
            info["plmnId"] = event["plmnId"]
        body = {"subscription": link, "reportEvent": event["event"]}
        messages.append(Message(body | ({"eventInfo": info} if info else {}), event["event"]))
    return messages


def withdrawal(updates: Sequence[Json], may_know: Callable[[str], bool]) -> Json | None:
    """What the UDM's updates withdraw, if anything, with the GPSIs that the AF may be told."""
    withdrawn = [update["authorizationData"] for update in updates if update.get("invalidityInd")]
    if not withdrawn:
        return None
    named = (data.get("authorizationUeId", {}).get("gpsi", "") for data in withdrawn)
    gpsis = [gpsi for gpsi in named if re.fullmatch(common.GPSI, gpsi, re.ASCII) and may_know(gpsi)]
    auth_ids = {data.get("authId") for data in withdrawn}
    return {"authIds": list(auth_ids), "gpsis": list(dict.fromkeys(gpsis))}
