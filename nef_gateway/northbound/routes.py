"""An API's routes, each with its operation in the OpenAPI document."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from aiohttp import web
from aiohttp.typedefs import Handler
from aiohttp_apispec import docs

from nef_gateway.apis.base import JSON, Operations, Parts
from nef_gateway.northbound.conditions import IDEMPOTENCY_KEY
from nef_gateway.northbound.gate import Gate, Operation
from nef_gateway.northbound.handlers import Handlers
from nef_gateway.provisioning.links import WEBSOCKET
from nef_gateway.spec import Json, problem
from nef_gateway.spec.fields import Array, Integer, Nested, Object, Text, about


class InvalidParam(Object):
    param = Text(required=True, **about('A JSON pointer, or "query <name>".'))
    reason = Text(required=True)


class ProblemDetails(Object):
    status = Integer(400, 599, required=True)
    title = Text(required=True)
    cause = Text(required=True, **about("For programs."))
    detail = Text(required=True, **about("For people: how to mend the request."))
    invalidParams = Array(Nested(InvalidParam))


_STRING = {"type": "string"}
_IN_PATH = {
    "afId": {"description": "Your OAuth2 client id.", "example": "fleet"},
    "resourceId": {"description": "The end of the resource's address."},
    "partId": {"description": "Its id inside the resource."},
}
_IF_MATCH = {"name": "If-Match", "description": "Only if the resource still has this ETag."}
_KEY = {"name": IDEMPOTENCY_KEY, "description": "For a day, a repeat gets the first answer."}
_REFUSAL = {"description": "Refused.", "content": {problem.MEDIA_TYPE: {"schema": ProblemDetails}}}
_DELETED = {"204": {"description": "Deleted, from the core too."}}


class Routes:
    def __init__(self, gate: Gate, handlers: Handlers) -> None:
        self._gate = gate
        self._handlers = handlers
        self._api = handlers.api
        self._item = self._api.path + "/{resourceId}"

    def __iter__(self) -> Iterator[web.RouteDef]:
        api, handlers = self._api, self._handlers
        if api.operations:
            yield from self._operations(api.operations)
            return
        yield from self._collection()
        yield from self._resource()
        if api.parts:
            yield from self._parts(api.parts)
        if api.notifications:
            connect = self._gate.guard(api.name, handlers.websocket, lasting=True)
            yield _route("GET", self._item + WEBSOCKET, connect)

    def _collection(self) -> Iterator[web.RouteDef]:
        api, schema = self._api, type(self._api.schema)
        created = _answer("201", "Created, and written to the core.", schema)
        created["201"]["headers"] = {"Location": {"description": "Its address.", "schema": _STRING}}
        more: Json = {}
        if api.notifications and api.notifications.schema:
            webhook = {
                "requestBody": _body({"type": "array", "items": api.notifications.schema}, {}),
                "responses": {"204": {"description": "Received. Anything but a 2xx is retried."}},
            }
            url = f"{{$request.body#{api.notifications.at}/{api.notifications.destination}}}"
            more["callbacks"] = {"webhook": {url: {"post": webhook}}}
        more["requestBody"] = _body(schema, api.examples.create)
        yield self._add("POST", api.path, self._handlers.create, "Create", created, _KEY, **more)
        listed = _answer("200", "The matches.", {"type": "array", "items": schema})
        filters = ({**each, "in": "query"} for each in api.filters)
        yield self._add("GET", api.path, self._handlers.search, "List", listed, *filters)

    def _resource(self) -> Iterator[web.RouteDef]:
        api, handlers, item = self._api, self._handlers, self._item
        whole = _answer("200", "The resource.", type(api.schema))
        yield self._add("GET", item, handlers.read, "Read", whole)
        body = _body(type(api.schema), api.examples.replace)
        summary = "Replace; what cannot change may be left out"
        yield self._add("PUT", item, handlers.replace, summary, whole, _IF_MATCH, requestBody=body)
        if api.patch:
            body = _body(type(api.patch.schema), api.examples.patch, api.patch.media_types[0])
            summary = "Change some attributes"
            yield self._add(
                "PATCH", item, handlers.patch, summary, whole, _IF_MATCH, requestBody=body
            )
        yield self._add("DELETE", item, handlers.delete, "Delete", _DELETED, _IF_MATCH)

    def _parts(self, parts: Parts) -> Iterator[web.RouteDef]:
        handlers, path = self._handlers, f"{self._item}/{parts.segment}/{{partId:[^/]+}}"
        part = _answer("200", "The part.", parts.schema)
        body = _body(parts.schema, {"New": parts.example})
        of = f"one of the {parts.attribute}"
        yield self._add("GET", path, handlers.read_part, f"Read {of}", part)
        yield self._add("PUT", path, handlers.replace_part, f"Replace {of}", part, requestBody=body)
        summary = f"Delete {of}; with the last, the resource goes"
        yield self._add("DELETE", path, handlers.delete_part, summary, _DELETED)

    def _operations(self, operations: Operations) -> Iterator[web.RouteDef]:
        answer = _answer("200", "The settings.", operations.schema)
        for api, handler in [
            (self._api, self._handlers.configure),
            (operations.query, self._handlers.query),
        ]:
            name, body = handler.__name__, _body(type(api.schema), api.examples.create)
            yield self._add(
                "POST", f"{api.path}/{name}", handler, name.title(), answer, requestBody=body
            )

    def _add(
        self,
        method: str,
        path: str,
        operation: Operation,
        summary: str,
        responses: Json,
        *parameters: Json,
        **more: Any,
    ) -> web.RouteDef:
        in_path = (
            {"name": name, "in": "path", "required": True, **_IN_PATH[name]}
            for name in re.findall(r"\{(\w+)", path)
        )
        describe = docs(
            tags=[self._api.title],
            summary=summary,
            operationId=f"{operation.__name__}-{self._api.name}",
            security=[{"oauth2": [self._api.name]}],
            parameters=[{"in": "header", "schema": _STRING, **p} for p in (*in_path, *parameters)],
            responses={**responses, "default": _REFUSAL},
            **more,
        )
        return _route(method, path, describe(self._gate.guard(self._api.name, operation)))


def _route(method: str, path: str, handler: Handler) -> web.RouteDef:
    return web.route(method, path, handler, **({"allow_head": False} if method == "GET" else {}))


def _body(schema: Any, examples: Mapping[str, Json], media_type: str = JSON) -> Json:
    content: Json = {"schema": schema}
    if examples:
        content["examples"] = {title: {"value": value} for title, value in examples.items()}
    return {"required": True, "content": {media_type: content}}


def _answer(status: str, description: str, schema: Any) -> Json:
    return {status: {"description": description, "content": {JSON: {"schema": schema}}}}
