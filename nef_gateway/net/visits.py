"""What is known of one HTTP request, for its log lines, its audit entry and its metrics."""

import secrets
from dataclasses import dataclass, field

from aiohttp import web
from aiohttp.typedefs import Handler
from structlog.contextvars import bound_contextvars

REQUEST_ID = "X-Request-Id"


@dataclass
class Visit:
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    caller: str = ""  # only once it has proved who it is
    api: str = ""
    note: str = ""  # on the outcome, such as why it was refused

    def outcome(self, response: web.StreamResponse) -> str:
        return f"{response.status} {self.note}".strip()


VISIT = web.RequestKey("visit", Visit)


@web.middleware
async def identified(request: web.Request, handler: Handler) -> web.StreamResponse:
    visit = request[VISIT] = Visit()
    with bound_contextvars(request_id=visit.id):
        return await handler(request)


async def tell_id(request: web.Request, response: web.StreamResponse) -> None:
    if visit := request.get(VISIT):
        response.headers[REQUEST_ID] = visit.id
