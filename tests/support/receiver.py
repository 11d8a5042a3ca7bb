"""An AF's webhook, and a name service that knows only what a test tells it."""

import json
import socket
from contextlib import asynccontextmanager
from dataclasses import dataclass

from aiohttp import web
from aiohttp.abc import AbstractResolver

from tests.support import contract
from tests.support.af import INTERNAL
from tests.support.waiting import eventually


@dataclass
class Call:
    path: str
    headers: dict
    body: bytes
    status: int | None = None

    @property
    def json(self):
        return json.loads(self.body)


class Receiver:
    def __init__(self):
        self.url = ""
        self.calls = []
        # Statuses or responses for the next calls. After them, `otherwise` decides.
        self.answers = []
        self.otherwise = 204

    @property
    def accepted(self):
        """Each notification that was answered with a 2xx, in order."""
        bodies = [call.json for call in self.calls if call.status and call.status < 300]
        return [item for body in bodies for item in (body if isinstance(body, list) else [body])]

    async def expect(self, count):
        await eventually(lambda: len(self.accepted) >= count)
        return self.accepted

    async def handle(self, request):
        call = Call(request.path_qs, request.headers.copy(), await request.read())
        self.calls.append(call)
        answer = self.answers.pop(0) if self.answers else self.otherwise
        if callable(answer):
            answer = await answer(request)
        response = web.Response(status=answer) if isinstance(answer, int) else answer
        call.status = response.status
        return response


@asynccontextmanager
async def run_receiver(host="127.0.0.1", port=0, tls=None):
    receiver, app = Receiver(), web.Application()
    app.router.add_post("/{path:.*}", receiver.handle)
    runner = web.AppRunner(app, shutdown_timeout=0.01)
    await runner.setup()
    await web.TCPSite(runner, host, port, ssl_context=tls).start()
    receiver.port = runner.addresses[0][1]
    receiver.url = f"{'https' if tls else 'http'}://{host}:{receiver.port}/hook"
    try:
        yield receiver
    finally:
        await runner.cleanup()
    for body in {call.body for call in receiver.calls}:
        assert not INTERNAL.search(body.decode())
        assert not contract.notification_faults(json.loads(body))


class Resolver(AbstractResolver):
    def __init__(self):
        self.names = {}
        self.asked = []

    async def resolve(self, host, port=0, family=socket.AF_INET):
        self.asked.append(host)
        if host not in self.names:
            raise OSError(socket.EAI_NONAME, "no such name")
        address = self.names[host]
        family = socket.AF_INET6 if ":" in address else socket.AF_INET
        found = {"hostname": host, "host": address, "port": port, "family": family}
        return [found | {"proto": 0, "flags": socket.AI_NUMERICHOST}]

    async def close(self):
        pass
