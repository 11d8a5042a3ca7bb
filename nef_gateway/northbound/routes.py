"""An API's routes, each with its operation in the OpenAPI document."""

from collections.abc import Mapping
from typing import Any

from aiohttp import web
from aiohttp.typedefs import Handler
from aiohttp_apispec import docs

from nef_gateway.northbound.conditions import IDEMPOTENCY_KEY
from nef_gateway.northbound.gate import Gate, Operation
from nef_gateway.northbound.handlers import JSON, MERGE_PATCH, Handlers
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
_AF_ID = {"name": "afId", "description": "Your OAuth2 client id.", "example": "fleet"}
_ID = {"name": "subscriptionId", "description": "The end of the subscription's `self`."}
_IF_MATCH = {"name": "If-Match", "description": "Only if the subscription still has this ETag."}
_KEY = {"name": IDEMPOTENCY_KEY, "description": "For a day, a repeat gets the first answer."}
_HEADERS = {"POST": [_KEY], "PUT": [_IF_MATCH], "PATCH": [_IF_MATCH], "DELETE": [_IF_MATCH]}
_REFUSAL = {"description": "Refused.", "content": {problem.MEDIA_TYPE: {"schema": ProblemDetails}}}


def routes(gate: Gate, handlers: Handlers) -> list[web.RouteDef]:
    api, description = handlers.api, handlers.api.description
    collection, item = api.collection, api.collection + "/{subscriptionId}"
    resource = description.resource

    def route(
        method: str, path: str, handler: Operation, summary: str, **more: Any
    ) -> web.RouteDef:
        in_path = [_AF_ID, _ID] if path == item else [_AF_ID]
        describe = docs(
            tags=[description.title],
            summary=summary,
            operationId=f"{handler.__name__}-{api.name}",
            security=[{"oauth2": [api.name]}],
            parameters=[
                *({**p, "in": "path", "required": True, "schema": _STRING} for p in in_path),
                *({**p, "in": "query"} for p in more.pop("filters", ())),
                *({**p, "in": "header", "schema": _STRING} for p in _HEADERS.get(method, ())),
            ],
            responses={**more.pop("responses"), "default": _REFUSAL},
            **more,
        )
        return _route(method, path, describe(gate.guard(api.name, handler)))

    created = _answer("Created, and written to the core.", resource)
    created["headers"] = {"Location": {"description": "The same as `self`.", "schema": _STRING}}
    webhook = {
        "requestBody": _body(JSON, {"type": "array", "items": description.notification}, {}),
        "responses": {"204": {"description": "Received. Anything but a 2xx is retried."}},
    }
    return [
        route(
            "POST",
            collection,
            handlers.create,
            "Create a subscription",
            requestBody=_body(JSON, resource, description.create_examples),
            responses={"201": created},
            callbacks={"webhook": {"{$request.body#/notificationDestination}": {"post": webhook}}},
        ),
        route(
            "GET",
            collection,
            handlers.search,
            "List subscriptions, with at most one filter",
            filters=description.filters,
            responses={"200": _answer("The matches.", {"type": "array", "items": resource})},
        ),
        route(
            "GET",
            item,
            handlers.read,
            "Read a subscription",
            responses={"200": _answer("The subscription.", resource)},
        ),
        route(
            "PUT",
            item,
            handlers.replace,
            "Replace its parameters and notification settings",
            requestBody=_body(JSON, resource, description.replace_examples),
            responses={"200": _answer("Replaced.", resource)},
        ),
        route(
            "PATCH",
            item,
            handlers.patch,
            "Change some of them; null removes one",
            requestBody=_body(MERGE_PATCH, description.patch, description.patch_examples),
            responses={"200": _answer("Changed.", resource)},
        ),
        route(
            "DELETE",
            item,
            handlers.delete,
            "Delete a subscription",
            responses={"204": {"description": "Deleted, from the core too."}},
        ),
        _route("GET", item + WEBSOCKET, gate.guard(api.name, handlers.websocket, lasting=True)),
    ]


def _route(method: str, path: str, handler: Handler) -> web.RouteDef:
    return web.route(method, path, handler, **({"allow_head": False} if method == "GET" else {}))


def _body(media_type: str, schema: Any, examples: Mapping[str, Json]) -> Json:
    content: Json = {"schema": schema}
    if examples:
        content["examples"] = {title: {"value": value} for title, value in examples.items()}
    return {"required": True, "content": {media_type: content}}


def _answer(description: str, schema: Any) -> Json:
    return {"description": description, "content": {JSON: {"schema": schema}}}
