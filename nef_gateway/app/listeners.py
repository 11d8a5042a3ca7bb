"""The three listening sockets. They are bound once, and all workers share them."""

import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

from nef_gateway.net import sockets
from nef_gateway.settings.gateway import Settings


class Listeners(NamedTuple):
    """The URLs that are bound, whatever `api_root` says."""

    northbound: str
    callbacks: str
    admin: str


class Sockets(NamedTuple):
    northbound: socket.socket
    callbacks: socket.socket
    admin: socket.socket

    def urls(self, settings: Settings) -> Listeners:
        schemes = (getattr(settings, name).scheme for name in self._fields)
        return Listeners(*map(sockets.url_of, self, schemes))


@contextmanager
def bind(settings: Settings) -> Iterator[Sockets]:
    with ExitStack() as stack:
        yield Sockets._make(
            stack.enter_context(sockets.listen(getattr(settings, name).listen, f"{name}.listen"))
            for name in Sockets._fields
        )
