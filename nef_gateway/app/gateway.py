"""One gateway process: its background workers and its three listeners."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from typing import NamedTuple

import structlog
from aiohttp import AsyncResolver
from aiohttp.abc import AbstractResolver

from nef_gateway import tracing
from nef_gateway.apis.contexts import Contexts
from nef_gateway.app.backend import located, open_backend
from nef_gateway.app.listeners import Listeners, Sockets, bind
from nef_gateway.app.northbound import northbound_application
from nef_gateway.app.operators import admin_application
from nef_gateway.app.registration import registered
from nef_gateway.auth.directory import Directory
from nef_gateway.callbacks.handlers import Callbacks
from nef_gateway.callbacks.tokens import guarded
from nef_gateway.geo import load_map
from nef_gateway.geo.tracking_areas import TrackingAreas
from nef_gateway.net import http1, http2
from nef_gateway.net.capacity import Capacity
from nef_gateway.notifications.courier import Courier
from nef_gateway.notifications.websocket import WebSockets
from nef_gateway.settings.gateway import Settings
from nef_gateway.settings.store import StoreSettings
from nef_gateway.store import inspection
from nef_gateway.store.agenda import Worker
from nef_gateway.store.bell import Bell, Listener
from nef_gateway.store.connection import connect
from nef_gateway.store.deployment import Deployment
from nef_gateway.store.outbox import Outbox
from nef_gateway.store.presence import Presence

_RECOVERY_SLOTS = 32
_MAX_CALLBACK_BODY = 1024 * 1024

log = structlog.get_logger()


class Site(NamedTuple):
    """What is set up once on a machine, however many workers then serve."""

    settings: Settings
    store: StoreSettings
    areas: TrackingAreas
    sockets: Sockets
    listeners: Listeners


@asynccontextmanager
async def prepare(settings: Settings) -> AsyncIterator[Site]:
    areas = load_map(settings.tracking_areas)
    with bind(settings) as sockets:
        async with located(settings.store) as store_settings:
            async with connect(store_settings) as store:
                risks = await inspection.warnings(store, store_settings)
                await Deployment.open(store)
            if not settings.tokens.key_passphrase and not settings.store.dir:
                risks.append("whoever can read it can make tokens; set tokens.key_passphrase")
            for risk in risks:
                log.warning("the store is at risk", reason=risk)
            yield Site(settings, store_settings, areas, sockets, sockets.urls(settings))


@asynccontextmanager
async def run_gateway(
    settings: Settings, resolver: AbstractResolver | None = None
) -> AsyncIterator[Listeners]:
    async with prepare(settings) as site, serve(site, resolver):
        yield site.listeners


@asynccontextmanager
async def serve(site: Site, resolver: AbstractResolver | None = None) -> AsyncIterator[Directory]:
    """Serve until the block ends. Parts stop in reverse order: AFs first, the store last."""
    settings, contexts = site.settings, Contexts(site.settings, site.areas)
    async with AsyncExitStack() as stack:
        enter = stack.enter_async_context
        await enter(tracing.exporting(settings.tracing.endpoint, settings.tracing.ratio))
        store = await enter(connect(site.store))
        backend = await enter(open_backend(settings, store, *site.listeners[:2]))
        directory = backend.directory
        outbox = Outbox(
            store,
            max_backlog=settings.notifications.max_backlog,
            max_dead_letters=settings.notifications.max_dead_letters,
        )
        websockets = WebSockets(outbox, settings.notifications.timeout)
        for_afs = await enter(northbound_application(backend, contexts, websockets))

        ready = asyncio.Event()
        for_operators = admin_application(settings.admin, backend, contexts, ready)
        await enter(http1.serve(for_operators, site.sockets.admin, settings.admin.server_tls))

        if resolver is None:
            # Not getaddrinfo: its few threads would let one AF's slow DNS delay all the others.
            resolver = AsyncResolver()
            stack.push_async_callback(resolver.close)
        courier = Courier(outbox, settings, directory, resolver)
        stack.push_async_callback(courier.close)
        recovery = Worker(backend.writes.claim, backend.provisioner.recover, _RECOVERY_SLOTS)
        stack.push_async_callback(recovery.close)
        expiry = Worker(backend.writes.claim_expired, backend.provisioner.expire, _RECOVERY_SLOTS)
        stack.push_async_callback(expiry.close)
        topics: dict[str, Listener] = {
            "afs": directory.follower,
            "tokens": backend.ring.follower,
            "deliveries": courier.worker,
            "recovery": recovery,
            "expiry": expiry,
            "websocket": websockets,
        }
        await enter(Bell(store, directory.enrol, topics).listening())

        callbacks = Callbacks(
            directory=directory,
            capacity=Capacity(settings.callbacks.max_in_flight, directory.has_several),
            resources=backend.resources,
            outbox=outbox,
            authorizations=backend.authorizations,
            links=backend.links,
        )
        for_core = guarded(
            callbacks.router(), settings.callbacks.require_tokens, backend.instance_id
        )
        tls = settings.callbacks.server_tls
        await enter(http2.serve(for_core, site.sockets.callbacks, _MAX_CALLBACK_BODY, tls))
        if backend.nrf and settings.core.nrf:
            root, heartbeat = backend.links.callback_root, settings.core.nrf.heartbeat
            await enter(registered(backend.nrf, Presence(store), root, heartbeat))
        await enter(http1.serve(for_afs, site.sockets.northbound, settings.northbound.server_tls))
        ready.set()
        stack.callback(ready.clear)
        yield directory
