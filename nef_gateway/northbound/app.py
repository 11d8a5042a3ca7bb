"""The northbound application."""

from collections.abc import Sequence

from aiohttp import web

from nef_gateway.net import http1
from nef_gateway.northbound import openapi
from nef_gateway.northbound.gate import Gate
from nef_gateway.northbound.handlers import Handlers
from nef_gateway.northbound.oauth import OAuth
from nef_gateway.northbound.observer import observer
from nef_gateway.northbound.routes import Routes
from nef_gateway.store.audit import Audit


def application(
    oauth: OAuth, gate: Gate, apis: Sequence[Handlers], audit: Audit
) -> web.Application:
    app = http1.application(observer(audit))
    app.add_routes(oauth.routes())
    for handlers in apis:
        app.add_routes(Routes(gate, handlers))
    openapi.publish(app, [handlers.api for handlers in apis])
    return app
