"""What the shared handlers need to know of an API."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from marshmallow import Schema

from nef_gateway.geo.tracking_areas import TrackingAreas
from nef_gateway.notifications.destinations import Destinations
from nef_gateway.provisioning.plan import Plan
from nef_gateway.settings.afs import Af
from nef_gateway.spec import Json
from nef_gateway.store.resources import Span

Query = Mapping[str, Sequence[str]]


@dataclass(frozen=True)
class Context:
    """The operator's side of a request."""

    af: Af
    areas: TrackingAreas
    destinations: Destinations


@dataclass(frozen=True, kw_only=True)
class Description:
    """For the OpenAPI document. Examples are by title, and succeed against the demo."""

    title: str
    resource: type[Schema]
    patch: type[Schema]
    notification: type[Schema]
    filters: Sequence[Json]
    create_examples: Mapping[str, Json]
    replace_examples: Mapping[str, Json]
    patch_examples: Mapping[str, Json]


@dataclass(frozen=True, kw_only=True)
class Api:
    """The functions raise a Problem to refuse. An update gets the resource, then the request."""

    name: str
    collection: str  # its path, with {afId} in it
    families: Sequence[str]  # what the grant `parameters` can name
    create: Callable[[Json, Context], Plan]
    replace: Callable[[Json, Json, Context], Plan]
    patch: Callable[[Json, Json, Context], Plan]
    has_areas: Callable[[Json], bool]  # a few bytes of shape can take milliseconds
    search: Callable[[Query], list[Span] | None]
    description: Description
