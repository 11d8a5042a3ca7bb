"""One gateway process: its background workers and its three listeners."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from typing import NamedTuple

import structlog
from aiohttp import AsyncResolver, web
from aiohttp.abc import AbstractResolver

from nef_gateway import tracing
from nef_gateway.apis import APIS
from nef_gateway.apis.contexts import Contexts
from nef_gateway.app.backend import Backend, located, open_backend
from nef_gateway.app.listeners import Listeners, Sockets, bind
from nef_gateway.app.operators import admin_application
from nef_gateway.auth.directory import Directory
from nef_gateway.auth.keys import load_keys
from nef_gateway.auth.server import TokenServer
from nef_gateway.auth.throttle import Throttle
from nef_gateway.auth.tokens import Tokens
from nef_gateway.callbacks.handlers import Callbacks
from nef_gateway.geo import geojson
from nef_gateway.geo.tracking_areas import TrackingAreas
from nef_gateway.net import http1, http2
from nef_gateway.net.capacity import Capacity
from nef_gateway.northbound import app as northbound
from nef_gateway.northbound.gate import Gate
from nef_gateway.northbound.handlers import Handlers
from nef_gateway.northbound.oauth import OAuth
from nef_gateway.northbound.planner import Planner
from nef_gateway.notifications.courier import Courier
from nef_gateway.notifications.websocket import WebSockets
from nef_gateway.settings.gateway import Settings
from nef_gateway.settings.store import StoreSettings
from nef_gateway.store import inspection
from nef_gateway.store.agenda import Worker
from nef_gateway.store.bell import Bell, Listener
from nef_gateway.store.connection import connect
from nef_gateway.store.deployment import Deployment
from nef_gateway.store.logins import Logins
from nef_gateway.store.outbox import Outbox
from nef_gateway.store.rates import Rates
from nef_gateway.store.signing_keys import SigningKeys

_RECOVERY_SLOTS = 32
_MAX_CALLBACK_BODY = 1024 * 1024

log = structlog.get_logger()


class Site(NamedTuple):
    """What is set up once on a machine, however many workers then serve."""

    settings: Settings
    store: StoreSettings
    areas: TrackingAreas
    sockets: Sockets


@asynccontextmanager
async def prepare(settings: Settings) -> AsyncIterator[Site]:
    areas = geojson.load(settings.tracking_areas)
    with bind(settings) as sockets:
        async with located(settings.store) as store_settings:
            async with connect(store_settings) as store:
                risks = await inspection.warnings(store, store_settings)
                await Deployment.open(store)
            if not settings.tokens.key_passphrase and not settings.store.dir:
                risks.append("whoever can read it can make tokens; set tokens.key_passphrase")
            for risk in risks:
                log.warning("the store is at risk", reason=risk)
            yield Site(settings, store_settings, areas, sockets)


@asynccontextmanager
async def run_gateway(
    settings: Settings, resolver: AbstractResolver | None = None
) -> AsyncIterator[Listeners]:
    async with prepare(settings) as site:
        listeners = site.sockets.urls()
        async with serve(site, resolver):
            yield listeners


@asynccontextmanager
async def serve(site: Site, resolver: AbstractResolver | None = None) -> AsyncIterator[Directory]:
    """Serve until the block ends. Parts stop in reverse order: AFs first, the store last."""
    settings, contexts = site.settings, Contexts(site.settings, site.areas)
    async with AsyncExitStack() as stack:
        enter = stack.enter_async_context
        await enter(tracing.exporting(settings.tracing.endpoint, settings.tracing.ratio))
        store = await enter(connect(site.store))
        backend = await enter(open_backend(settings, store, *site.sockets.urls()[:2]))
        directory = backend.directory
        outbox = Outbox(
            store,
            max_backlog=settings.notifications.max_backlog,
            max_dead_letters=settings.notifications.max_dead_letters,
        )
        websockets = WebSockets(outbox, settings.notifications.timeout)
        directory.watchers.append(websockets.recheck)
        for_afs = await _northbound(settings, backend, contexts, websockets)

        ready = asyncio.Event()
        for_operators = admin_application(settings.admin, backend, contexts, ready)
        await enter(http1.serve(for_operators, site.sockets.admin))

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
            "afs": directory,
            "deliveries": courier.worker,
            "recovery": recovery,
            "expiry": expiry,
            "websocket": websockets,
        }
        await enter(Bell(store, directory.enrol, topics).listening())

        callbacks = Callbacks(
            directory=directory,
            capacity=_capacity(directory, settings.callbacks.max_in_flight),
            resources=backend.resources,
            outbox=outbox,
            authorizations=backend.authorizations,
            links=backend.links,
        )
        await enter(http2.serve(callbacks.router(), site.sockets.callbacks, _MAX_CALLBACK_BODY))
        await enter(http1.serve(for_afs, site.sockets.northbound))
        ready.set()
        stack.callback(ready.clear)
        yield directory


async def _northbound(
    settings: Settings, backend: Backend, contexts: Contexts, websockets: WebSockets
) -> web.Application:
    store, directory, planner = backend.store, backend.directory, Planner()
    keys = await load_keys(SigningKeys(store), settings.tokens.key_passphrase)
    tokens = Tokens(keys, backend.links.northbound_root, settings.tokens.lifetime)
    scopes = [api.name for api in APIS]
    oauth = OAuth(TokenServer(directory, tokens), Throttle(Logins(store)), tokens, scopes)
    capacity = _capacity(directory, settings.northbound.max_in_flight)
    handlers = [
        Handlers(
            api=api,
            planner=planner,
            contexts=contexts,
            deployment=backend.deployment,
            resources=backend.resources,
            provisioner=backend.provisioner,
            udm=backend.udm,
            websockets=websockets,
            links=backend.links,
            max_body=settings.northbound.max_body_bytes,
        )
        for api in APIS
    ]
    gate = Gate(directory, tokens, Rates(store), capacity)
    app = northbound.application(oauth, gate, handlers, backend.audit)
    app.on_shutdown.append(lambda _: websockets.close())
    return app


def _capacity(directory: Directory, total: int) -> Capacity:
    return Capacity(total, shared=lambda: len(directory.current) > 1)
