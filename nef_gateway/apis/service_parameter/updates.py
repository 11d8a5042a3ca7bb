"""PUT and PATCH. Each builds the whole new subscription, which is then planned like a create."""

import dataclasses
from collections.abc import Iterable, Sequence
from typing import Any

from marshmallow import ValidationError

from nef_gateway.apis.base import Context
from nef_gateway.apis.service_parameter import planning, schemas, tables
from nef_gateway.provisioning.plan import Plan
from nef_gateway.spec import Json, problem, validation
from nef_gateway.spec.merge_patch import merge_patch
from nef_gateway.spec.problem import Fault
from nef_gateway.spec.slices import Slice

_TEST, _WEBSOCKET = "requestTestNotification", "websockNotifConfig"
_CHANGEABLE = tuple(schemas.PATCH.fields)
_FIXED = tuple(
    name
    for name in schemas.DATA.load_fields
    if name not in (*_CHANGEABLE, "suppFeat", _TEST, _WEBSOCKET)
)


def replace(current: Json, sent: Json, context: Context) -> Plan:
    """What cannot change may be left out, and then stays."""
    changes, settable = _changes(current, sent, _FIXED), [*_CHANGEABLE, _TEST]
    if tables.wants_websocket(current):
        changes += _reassigned(current, sent)
    else:
        settable.append(_WEBSOCKET)
    _forbid(changes)
    whole = _without(current, settable) | _only(sent, settable)
    return _plan(current, whole, context)


def patch(current: Json, sent: Json, context: Context) -> Plan:
    _forbid(_changes(current, sent, (*_FIXED, _TEST, _WEBSOCKET)))
    _, faults = validation.check(schemas.PATCH, sent)
    whole = merge_patch(_without(current, [_TEST]), _only(sent, _CHANGEABLE))
    return _plan(current, whole, context, faults)


def _plan(current: Json, whole: Json, context: Context, faults: Sequence[Fault] = ()) -> Plan:
    plan = planning.plan(whole, context, faults)
    # It asks for one test, and then reads as it did at creation (TS 29.122 clause 5.2.5.3).
    as_created = _only(current, [_TEST]) if plan.channel else {}
    return dataclasses.replace(plan, body=_without(plan.body, [_TEST]) | as_created)


def _changes(current: Json, sent: Json, names: Iterable[str]) -> list[Fault]:
    return [
        Fault(f"/{name}", "cannot be changed this way; create a new subscription")
        for name in names
        if name in sent and _meaning(name, sent[name]) != _meaning(name, current.get(name))
    ]


def _meaning(name: str, value: Any) -> Any:
    """Equal for all spellings of one value."""
    if value is None:
        return None
    try:
        value = schemas.DATA.fields[name].deserialize(value)
    except ValidationError as error:
        return error
    if name in ("dnn", "snssai"):
        return Slice.of({name: value})
    if name == "ueMac":
        return value.lower()
    return None if value is False else value


def _reassigned(current: Json, sent: Json) -> list[Fault]:
    """TS 29.122 clause 5.2.5.4. Sending back what a GET returned asks for nothing new."""
    if _WEBSOCKET not in sent or (
        isinstance(config := sent[_WEBSOCKET], dict)
        and config.get("websocketUri") == current[_WEBSOCKET]["websocketUri"]
        and config.get("requestWebsocketUri", True) is True
    ):
        return []
    reason = "already has its WebSocket URI; leave it out, or send it back unchanged"
    return [Fault(f"/{_WEBSOCKET}", reason)]


def _forbid(faults: Sequence[Fault]) -> None:
    if faults:
        raise problem.refusal(403, "MODIFICATION_NOT_ALLOWED", faults)


def _only(body: Json, names: Sequence[str]) -> Json:
    return {name: body[name] for name in names if name in body}


def _without(body: Json, names: Sequence[str]) -> Json:
    return {name: value for name, value in body.items() if name not in names}
