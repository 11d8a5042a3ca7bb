"""From a request's body to a plan: validate, translate, and check the grants."""

import re
from collections.abc import Iterator, Mapping, Sequence

from nef_gateway.apis import areas
from nef_gateway.apis.base import Api, Context, Notifications
from nef_gateway.auth import grants
from nef_gateway.auth.grants import Need
from nef_gateway.notifications.destinations import SETTING
from nef_gateway.provisioning.plan import Plan
from nef_gateway.spec import Json, problem, validation
from nef_gateway.spec.pointer import find, get
from nef_gateway.spec.problem import MISSING, Fault
from nef_gateway.store.outbox import Channel

TEST, WEBSOCKET = "requestTestNotification", "websockNotifConfig"


def has_areas(api: Api, body: Json) -> bool:
    """A few bytes of shape can take milliseconds."""
    return any(find(body, pattern) for pattern in api.areas_at)


def plan(api: Api, sent: Json, context: Context, earlier: Sequence[Fault] = ()) -> Plan:
    """`earlier` are faults already found, to be listed with the rest."""
    af = context.af
    required = (name for name, field in api.schema.fields.items() if field.required)
    body, faults = validation.check(
        api.schema, sent, {api.features_name, *required, *api.mandatory}
    )
    # An AF that may not use the map learns nothing of it, and is refused below.
    places = api.areas_at if api.may_locate(af) else {}
    located, unlocated = areas.resolve(sent, places, faults, context.areas)
    faults = [*earlier, *faults, *_features(api, sent), *api.rules(sent), *unlocated]
    faults += _channel_faults(api.notifications, sent) if api.notifications else ()
    for pattern in () if af.trusted else api.trusted_at:
        reason = "is for trusted AFs only; give a shape or an address instead"
        faults += (Fault(at, reason) for at, _ in find(sent, pattern))
    if faults:
        raise problem.invalid(faults)

    effect, needs, terms = api.translate(body, located, context)
    listed = (
        Need(at, grant, value)
        for pattern, grant in api.grant_at.items()
        for at, value in find(body, pattern)
    )
    ungranted = grants.missing(af, [*needs, *listed])
    channel = _channel(api.notifications, body) if api.notifications else None
    if (
        api.notifications
        and channel
        and channel.url
        and not context.destinations.may_allow(channel.url)
    ):
        reason = f"is not a public address, and needs the grant {SETTING} to cover it"
        ungranted.append(Fault(f"{api.notifications.at}/{api.notifications.destination}", reason))
    grants.forbid(ungranted)

    agreed = api.features.offer(api.features.agree(body.get(api.features_name, "")))
    if api.features_name in body:
        body[api.features_name] = agreed
    return Plan(
        body=body,
        features=agreed,
        terms=terms,
        effect=effect,
        channel=channel,
        test_notification=bool(api.notifications and get(body, f"{api.notifications.at}/{TEST}")),
    )


def wants_websocket(holder: Json) -> bool:
    return get(holder, f"/{WEBSOCKET}/requestWebsocketUri") is True


def features_used(feature_at: Mapping[str, str], sent: Json) -> dict[str, str]:
    """The feature that each attribute needs, by pointer."""
    return {
        at: feature
        for pattern, feature in feature_at.items()
        for at, value in find(sent, pattern)
        if value is not False
    }


def _features(api: Api, sent: Json) -> Iterator[Fault]:
    name, features, used = api.features_name, api.features, features_used(api.feature_at, sent)
    if name not in sent and api.features_required:
        enough = features.offer(used.values())
        yield Fault(f"/{name}", f'is required; "{enough}" would do for this request', MISSING)
    elif isinstance(offered := sent.get(name, ""), str) and re.fullmatch("[A-Fa-f0-9]*", offered):
        agreed = features.agree(offered)
        enough = features.offer([*agreed, *used.values()])
        for at, feature in used.items():
            if feature not in agreed:
                yield Fault(at, f'needs the feature {feature}; create it with {name} "{enough}"')


def _channel_faults(notifications: Notifications, sent: Json) -> Iterator[Fault]:
    at, destination, topics, _ = notifications
    holder = get(sent, at)
    if isinstance(holder, dict) and destination not in holder and not wants_websocket(holder):
        for name in (topics, TEST):
            if name and holder.get(name, False) is not False:
                yield Fault(f"{at}/{destination}", f"is required with {name}", MISSING)


def _channel(notifications: Notifications, body: Json) -> Channel | None:
    holder = get(body, notifications.at)
    url, websocket = holder.get(notifications.destination), wants_websocket(holder)
    return (
        Channel(url, websocket, holder.get(notifications.topics, [])) if url or websocket else None
    )
