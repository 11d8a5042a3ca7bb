"""3gpp-service-parameter (TS 29.522 clauses 4.4.20 and 5.11)."""

from nef_gateway.apis.base import Api, Notifications, Patch
from nef_gateway.apis.service_parameter import examples, filters, rules, schemas, tables, translate

_DATA, _PATCH = schemas.ServiceParameterData(), schemas.ServiceParameterDataPatch()
_SETTABLE = (*_PATCH.fields, "suppFeat", "requestTestNotification", "websockNotifConfig")

API = Api(
    name="3gpp-service-parameter",
    title="Service parameters",
    collection="/{afId}/subscriptions",
    schema=_DATA,
    examples=examples.EXAMPLES,
    patch=Patch(_PATCH),
    notifications=Notifications(
        "", "notificationDestination", "subNotifEvents", schemas.AfNotification
    ),
    in_udr=True,
    features=tables.FEATURES,
    feature_at=tables.FEATURE_AT,
    rules=rules.broken,
    mandatory=rules.MANDATORY,
    fixed=[f"/{name}" for name in _DATA.load_fields if name not in _SETTABLE],
    trusted_at=[f"{tables.ROUTE_SETS}/spatialValidityTais"],
    areas_at={f"{tables.ROUTE_SETS}/spatialValidityAreas/*": ""},
    may_locate=lambda af: "ursp" in af.parameters,
    families=list(tables.FAMILIES),
    grant_at=tables.GRANT_AT,
    translate=translate.translate,
    search=filters.search,
    filters=examples.FILTERS,
)
