"""The northbound application."""

from collections.abc import Sequence

from aiohttp import web
from aiohttp.typedefs import Middleware

from nef_gateway.net import http1
from nef_gateway.northbound import openapi
from nef_gateway.northbound.gate import Gate
from nef_gateway.northbound.handlers import Handlers
from nef_gateway.northbound.oauth import METADATA_PATH, OAuth
from nef_gateway.northbound.routes import Routes


def application(
    oauth: OAuth, gate: Gate, apis: Sequence[Handlers], observer: Middleware, prefix: str
) -> web.Application:
    """`prefix` is the path of the API root."""
    app = http1.application(observer)
    below = web.Application() if prefix else app
    below.add_routes(oauth.routes())
    for handlers in apis:
        below.add_routes(Routes(gate, handlers))
    openapi.publish(below, [handlers.api for handlers in apis], prefix)
    if prefix:
        app.router.add_get(METADATA_PATH + prefix, oauth.metadata)  # RFC 8414 clause 3.1
        app.add_subapp(prefix, below)
    return app
