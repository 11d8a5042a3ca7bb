"""An AF's end of a WebSocket, which checks the framing of all that it receives."""

import json
import re
from contextlib import asynccontextmanager

import aiohttp

from tests.support import contract
from tests.support.af import INTERNAL
from tests.support.waiting import PATIENCE

ASK = {"websockNotifConfig": {"requestWebsocketUri": True}}
_FRAME = re.compile(
    rb"3GPP-WS-Notif-Seq: (\d+)\r\nContent-Type: application/json\r\n"
    rb"Content-Length: (\d+)\r\n\r\n(.*)",
    re.DOTALL,
)


class Channel:
    def __init__(self, socket):
        self.socket = socket

    async def receive(self):
        frame = await self.socket.receive(PATIENCE)
        assert frame.type is aiohttp.WSMsgType.BINARY, frame
        number, length, body = _FRAME.fullmatch(frame.data).groups()
        assert len(body) == int(length)
        assert not INTERNAL.search(body.decode())
        assert not contract.notification_faults(json.loads(body))
        return int(number), json.loads(body)

    async def answer(self, number, status="204 No Content"):
        await self.socket.send_bytes(f"3GPP-WS-Notif-Seq: {number}\r\n{status}\r\n\r\n".encode())

    async def take(self):
        number, body = await self.receive()
        await self.answer(number)
        return number, body

    async def closed(self):
        frame = await self.socket.receive(PATIENCE)
        assert frame.type is aiohttp.WSMsgType.CLOSE, frame
        return frame.data


@asynccontextmanager
async def connected(af, link):
    async with af.http.ws_connect(af.here(f"{link}/websocket"), headers=af.authorization) as socket:
        yield Channel(socket)
