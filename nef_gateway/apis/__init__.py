"""The 3GPP northbound APIs. Each is its schemas, its rules and a pure translation."""

from nef_gateway.apis import service_parameter

APIS = (service_parameter.API,)

# The names that an AF's grants may use, by configuration key.
GRANT_CHOICES = {
    "apis": [api.name for api in APIS],
    "parameters": [family for api in APIS for family in api.families],
}
