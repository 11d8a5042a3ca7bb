"""Counts and traces every request of an AF, and audits its writes and refusals."""

import time

from aiohttp import hdrs, web
from aiohttp.typedefs import Handler, Middleware

from nef_gateway import metrics, tracing
from nef_gateway.net.origins import Origins
from nef_gateway.net.visits import VISIT
from nef_gateway.store.audit import REFUSAL, WRITE, Audit


def observer(audit: Audit, origins: Origins) -> Middleware:
    @web.middleware
    async def observe(request: web.Request, handler: Handler) -> web.StreamResponse:
        began, route = time.monotonic(), request.match_info.route.resource
        method = request.method if route else "OTHER"
        with tracing.span(f"{method} {route.canonical if route else ''}", request.headers) as span:
            response = await handler(request)
            visit, status = request[VISIT], response.status
            span |= {"http.response.status_code": status, "nef.request_id": visit.id}

        metrics.requests(visit.caller, visit.api, method, status).inc()
        if not isinstance(response, web.WebSocketResponse):
            metrics.request_time(visit.api, method).observe(time.monotonic() - began)
        writing = visit.api and method != hdrs.METH_GET and not request.path.endswith("/v1/query")
        if writing or status >= 400:
            created = response.headers.get(hdrs.LOCATION, "").rpartition("/")[2]
            audit.record(
                WRITE if status < 400 else REFUSAL,
                who=f"{visit.caller or 'unknown'} at {origins.address(request)}",
                af=visit.caller,
                what=f"{request.method} {request.path}",
                outcome=f"{visit.outcome(response)} {created}".strip(),
            )
        return response

    return observe
