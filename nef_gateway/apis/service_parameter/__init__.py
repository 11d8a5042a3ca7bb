"""3gpp-service-parameter (TS 29.522 clauses 4.4.20 and 5.11)."""

from nef_gateway.apis.base import Api
from nef_gateway.apis.service_parameter import filters, planning, tables, updates
from nef_gateway.apis.service_parameter.description import DESCRIPTION

API = Api(
    name="3gpp-service-parameter",
    collection="/3gpp-service-parameter/v1/{afId}/subscriptions",
    families=list(tables.FAMILIES),
    create=planning.plan,
    replace=updates.replace,
    patch=updates.patch,
    has_areas=planning.has_areas,
    search=filters.search,
    description=DESCRIPTION,
)
