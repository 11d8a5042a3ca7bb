"""From a request's body to a plan: validate, translate, and check the grants."""

from collections.abc import Sequence

from nef_gateway.apis import areas
from nef_gateway.apis.base import Context
from nef_gateway.apis.service_parameter import filters, rules, schemas, tables, translate
from nef_gateway.apis.service_parameter.needs import needs
from nef_gateway.auth import grants
from nef_gateway.notifications.destinations import SETTING
from nef_gateway.provisioning.plan import Plan
from nef_gateway.spec import Json, problem, validation
from nef_gateway.spec.pointer import find
from nef_gateway.spec.problem import Fault
from nef_gateway.store.outbox import Channel

_AREAS = f"{tables.ROUTE_SETS}/spatialValidityAreas/*"


def has_areas(body: Json) -> bool:
    return bool(find(body, _AREAS))


def plan(sent: Json, context: Context, earlier: Sequence[Fault] = ()) -> Plan:
    """`earlier` are faults already found, to be listed with the rest."""
    af = context.af
    body, faults = validation.check(schemas.DATA, sent, rules.MANDATORY)
    # An AF that may not use the map learns nothing of it, and is refused below.
    may_locate = grants.allows(af, "parameters", "ursp")
    tais, area_faults = areas.resolve(sent if may_locate else {}, _AREAS, faults, context.areas)
    if faults := [*earlier, *faults, *rules.broken(sent, trusted=af.trusted), *area_faults]:
        raise problem.invalid(faults)

    service = af.services.get(body["afServiceId"]) if "afServiceId" in body else None
    record = translate.record(body, service, tais)
    url = body.get("notificationDestination")
    ungranted = grants.missing(af, needs(body, record, service))
    if url and not context.destinations.may_allow(url):
        reason = f"is not a public address, and needs the grant {SETTING} to cover it"
        ungranted.append(Fault("/notificationDestination", reason))
    grants.forbid(ungranted)

    body["suppFeat"] = tables.FEATURES.offer(tables.FEATURES.agree(body["suppFeat"]))
    subscriber = translate.subscriber(body)
    asks_udm = subscriber and service and service.udm_authorization
    websocket = tables.wants_websocket(body)
    return Plan(
        body=body,
        features=body["suppFeat"],
        terms=filters.terms(body),
        record=record,
        subscriber=subscriber,
        mtc_provider=body.get("mtcProviderId"),
        authorize=list(dict.fromkeys(translate.slices_in(record).values())) if asks_udm else [],
        channel=Channel(url, websocket, body.get("subNotifEvents", []))
        if url or websocket
        else None,
        test_notification=body.get("requestTestNotification", False),
    )
