"""What is known of one HTTP request, for its log lines, its audit entry and its metrics."""

import random
from dataclasses import dataclass

from aiohttp import web
from structlog.contextvars import bind_contextvars

REQUEST_ID = "X-Request-Id"


@dataclass
class Visit:
    id: str
    caller: str = ""  # only once it has proved who it is
    api: str = ""
    note: str = ""  # on the outcome, such as why it was refused

    def outcome(self, response: web.StreamResponse) -> str:
        return f"{response.status} {self.note}".strip()


VISIT = web.RequestKey("visit", Visit)


def begin(request: web.Request) -> Visit:
    visit = request[VISIT] = Visit(random.randbytes(8).hex())  # no secret, so no system call
    bind_contextvars(request_id=visit.id)  # each request has a task, and so a context, of its own
    return visit


async def tell_id(request: web.Request, response: web.StreamResponse) -> None:
    if visit := request.get(VISIT):
        response.headers[REQUEST_ID] = visit.id
