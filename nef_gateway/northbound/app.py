"""The northbound application."""

from collections.abc import Sequence

from aiohttp import web

from nef_gateway.net.http1 import problems
from nef_gateway.northbound import openapi
from nef_gateway.northbound.gate import Gate
from nef_gateway.northbound.handlers import Handlers
from nef_gateway.northbound.oauth import OAuth
from nef_gateway.northbound.routes import Routes


def application(oauth: OAuth, gate: Gate, apis: Sequence[Handlers]) -> web.Application:
    app = web.Application(middlewares=[problems])
    app.add_routes(oauth.routes())
    for handlers in apis:
        app.add_routes(Routes(gate, handlers))
    openapi.publish(app, [handlers.api for handlers in apis])
    return app
