"""The 3GPP northbound APIs. Each is its schemas, its rules and a pure translation."""

from nef_gateway.apis import (
    acs,
    cp_parameters,
    ecr_control,
    ecs_address,
    group_parameters,
    location_privacy,
    network_parameters,
    service_parameter,
    vn_group,
)

APIS = (
    service_parameter.API,
    ecs_address.API,
    vn_group.API,
    cp_parameters.API,
    network_parameters.API,
    location_privacy.API,
    acs.API,
    group_parameters.API,
    ecr_control.API,
)

# The names that an AF's grants may use, by configuration key.
GRANT_CHOICES = {
    "apis": [api.name for api in APIS],
    "parameters": [family for api in APIS for family in api.families],
}
