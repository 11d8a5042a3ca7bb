"""Hears the scripts announce work, so that no process has to poll."""

import asyncio
from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager, suppress
from typing import Protocol

import structlog
from redis.exceptions import RedisError

from nef_gateway import tasks
from nef_gateway.store import keys
from nef_gateway.store.connection import Store, StoreUnavailable
from nef_gateway.store.keys import Ref

_SILENCE = 5
_RECONNECT_DELAY = 0.5

log = structlog.get_logger()


class Listener(Protocol):
    def on_ring(self, ref: Ref, delay: float) -> None:
        """The resource needs attention in `delay` seconds."""

    def on_gap(self, afs: Collection[str]) -> None:
        """Announcements for these AFs may have been missed."""


@asynccontextmanager
async def listening(
    store: Store, afs: Collection[str], listeners: dict[str, Listener]
) -> AsyncIterator[None]:
    """Pass each announcement to the listener for its topic."""
    await store.enrol(afs)  # before any work is made, so that other processes know to look for it
    task = asyncio.create_task(_listen(store, afs, listeners))
    try:
        yield
    finally:
        await tasks.cancel(task)


async def _listen(store: Store, afs: Collection[str], listeners: dict[str, Listener]) -> None:
    connected = True
    while True:
        try:
            async with store.redis.pubsub() as pubsub:
                await pubsub.subscribe(keys.BELL)
                pinged = False
                while (message := await pubsub.get_message(timeout=_SILENCE)) or not pinged:
                    if pinged := message is None:
                        await pubsub.ping()
                    elif message["type"] == "message":
                        _ring(listeners, message["data"])
                    elif message["type"] == "subscribe":  # also after the client's own reconnect
                        connected = True
                        known = await store.enrol(afs)
                        for listener in listeners.values():
                            listener.on_gap(known)
        except (RedisError, OSError, StoreUnavailable) as error:
            if connected:
                log.warning("lost the store's announcements; reconnecting", error=str(error))
            connected = False
            await asyncio.sleep(_RECONNECT_DELAY)


def _ring(listeners: dict[str, Listener], announcement: bytes) -> None:
    with suppress(ValueError, KeyError):  # anyone may publish, a later release included
        topic, delay, prefix, member = announcement.decode().split(" ")
        listeners[topic].on_ring(Ref.from_member(keys.af_of(prefix), member), int(delay) / 1000)
