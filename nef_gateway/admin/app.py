"""The admin application: two open probes, and all else behind the token."""

import asyncio

from aiohttp import web
from aiohttp.typedefs import Handler

from nef_gateway.admin.dead_letters import DeadLetterHandlers
from nef_gateway.net.http1 import bearer_token, json_response, problems
from nef_gateway.settings.values import Digest
from nef_gateway.spec.problem import Problem
from nef_gateway.store.connection import Store

_OPEN = ("/healthz", "/readyz")


def application(
    token: Digest | None, store: Store, serving: asyncio.Event, dead_letters: DeadLetterHandlers
) -> web.Application:
    @web.middleware
    async def require_token(request: web.Request, handler: Handler) -> web.StreamResponse:
        if request.path not in _OPEN and not request.match_info.http_exception:
            if token is None:
                raise Problem(403, "ADMIN_DISABLED", "Set admin.token to use the admin API.")
            if not token.matches(bearer_token(request)):
                challenge = {"WWW-Authenticate": 'Bearer error="invalid_token"'}
                raise Problem(401, "TOKEN_INVALID", "This is not admin.token.", headers=challenge)
        return await handler(request)

    async def healthy(_request: web.Request) -> web.Response:
        return json_response({"status": "ok"})

    async def ready(_request: web.Request) -> web.Response:
        if not serving.is_set():
            raise Problem(503, "NOT_SERVING", "The gateway is starting or stopping.")
        # Not the core: its outage would take every gateway out of service, reads included.
        await store.ping()
        return json_response({"status": "ready"})

    app = web.Application(middlewares=[problems, require_token])
    app.add_routes([web.get("/healthz", healthy), web.get("/readyz", ready)])
    app.add_routes(dead_letters.routes())
    return app
