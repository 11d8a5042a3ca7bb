"""What an API declares. `planning` and `updates` do the rest, in the same way for all.

A pattern is a JSON pointer in which `*` stands for each item of an array or a map.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from marshmallow import Schema

from nef_gateway.apis.areas import Located
from nef_gateway.auth.grants import Need
from nef_gateway.geo.tracking_areas import TrackingAreas
from nef_gateway.notifications.destinations import Destinations
from nef_gateway.provisioning.plan import UdmData, UdrRecord
from nef_gateway.settings.afs import Af
from nef_gateway.settings.gateway import NetworkParameters
from nef_gateway.spec import Json
from nef_gateway.spec.features import Features
from nef_gateway.spec.problem import Fault
from nef_gateway.store.resources import Span

Query = Mapping[str, Sequence[str]]

JSON = "application/json"
MERGE_PATCH = "application/merge-patch+json"


class Context(NamedTuple):
    """The operator's side of a request."""

    af_id: str
    af: Af
    areas: TrackingAreas
    destinations: Destinations
    ranges: NetworkParameters


class Translation(NamedTuple):
    effect: UdrRecord | UdmData
    needs: Iterable[Need] = ()  # besides those of `grant_at`
    terms: Sequence[str] = ()


class Patch(NamedTuple):
    schema: Schema
    media_types: Sequence[str] = (MERGE_PATCH,)
    # From a patch of 3GPP's shape to a merge patch of the resource, where they differ.
    reshape: Callable[[Json, Json], Json] | None = None


class Notifications(NamedTuple):
    at: str  # the object with the destination, requestTestNotification and websockNotifConfig
    destination: str
    topics: str | None = None
    schema: type[Schema] | None = None


class Parts(NamedTuple):
    """A map in the resource whose values have addresses of their own."""

    attribute: str
    segment: str
    id_attribute: str
    schema: type[Schema]
    example: Json


class Operations(NamedTuple):
    """For an API that has `configure` and `query` in place of resources."""

    query: "Api"
    answer: Callable[[Json, Any], Json]  # from the request, and the UDM's PlmnEcInfo list
    schema: type[Schema]


class Examples(NamedTuple):
    """By title. They succeed against the demo, and an update fits the first create."""

    create: Mapping[str, Json]
    replace: Mapping[str, Json] = {}
    patch: Mapping[str, Json] = {}


@dataclass(frozen=True, kw_only=True)
class Api:
    name: str
    title: str
    collection: str  # its path below /<name>/v1, with {afId} in it if it has one
    schema: Schema
    examples: Examples
    patch: Patch | None = None
    parts: Parts | None = None
    operations: Operations | None = None
    notifications: Notifications | None = None
    in_udr: bool = False

    features: Features
    features_name: str = "suppFeat"
    features_required: bool = True
    feature_at: Mapping[str, str] = field(default_factory=dict)  # by pattern

    # Rules read the body as it was sent, valid or not, so that one refusal lists every fault.
    rules: Callable[[Json], Iterable[Fault]] = lambda _: ()
    mandatory: Iterable[str] = ()  # besides what the schema requires
    fixed: Sequence[str] = ()  # pointers to what an update cannot change
    trusted_at: Sequence[str] = ()  # patterns of the operator's own identifiers, such as TAIs
    # By pattern: the GeographicalArea attribute that it is the value of, or "" for a whole one.
    areas_at: Mapping[str, str] = field(default_factory=dict)
    may_locate: Callable[[Af], bool] = lambda _: True

    families: Sequence[str] = ()  # what the grant `parameters` can name
    grant_at: Mapping[str, str] = field(default_factory=dict)  # by pattern
    translate: Callable[[Json, Located, Context], Translation]

    search: Callable[[Query], list[Span] | None] = lambda _: None
    filters: Sequence[Json] = ()  # as OpenAPI parameters

    @property
    def path(self) -> str:
        return f"/{self.name}/v1{self.collection}"


def below(pointer: str, table: Mapping[str, str]) -> dict[str, str]:
    """A type's table, for where that type stands in a body."""
    return {pointer + pattern: value for pattern, value in table.items()}
