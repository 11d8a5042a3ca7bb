"""One gateway process: its background workers and its three listeners."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from functools import partial
from typing import NamedTuple

import structlog
from aiohttp import AsyncResolver, web
from aiohttp.abc import AbstractResolver

from nef_gateway.admin import app as admin
from nef_gateway.admin.dead_letters import DeadLetterHandlers
from nef_gateway.apis import APIS
from nef_gateway.apis.base import Context
from nef_gateway.app.backend import Backend, located, open_backend
from nef_gateway.app.listeners import Listeners, Sockets, bind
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
from nef_gateway.notifications.courier import Courier, destinations_of
from nef_gateway.notifications.websocket import WebSockets
from nef_gateway.settings.gateway import Settings
from nef_gateway.settings.store import StoreSettings
from nef_gateway.store import inspection
from nef_gateway.store.agenda import Worker
from nef_gateway.store.bell import Bell, Listener
from nef_gateway.store.connection import Store, connect
from nef_gateway.store.dead_letters import DeadLetters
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
    areas = geojson.load(settings.tracking_areas) if settings.tracking_areas else TrackingAreas()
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
    async with prepare(settings) as site, serve(site, resolver) as listeners:
        yield listeners


@asynccontextmanager
async def serve(site: Site, resolver: AbstractResolver | None = None) -> AsyncIterator[Listeners]:
    """Serve until the block ends. Parts stop in reverse order: AFs first, the store last."""
    settings, listeners = site.settings, site.sockets.urls()
    async with AsyncExitStack() as stack:
        enter = stack.enter_async_context
        store = await enter(connect(site.store))
        backend = await enter(open_backend(settings, store, *listeners[:2]))
        outbox = Outbox(
            store,
            max_backlog=settings.notifications.max_backlog,
            max_dead_letters=settings.notifications.max_dead_letters,
        )
        websockets = WebSockets(outbox, settings.notifications.timeout)
        for_afs = await _northbound(site, store, backend, websockets)

        ready = asyncio.Event()
        dead_letters = DeadLetterHandlers(DeadLetters(store), backend.links)
        for_operators = admin.application(settings.admin.token, store, ready, dead_letters)
        await enter(http1.serve(for_operators, site.sockets.admin))

        if resolver is None:
            # Not getaddrinfo: its few threads would let one AF's slow DNS delay all the others.
            resolver = AsyncResolver()
            stack.push_async_callback(resolver.close)
        courier = Courier(outbox, settings, resolver)
        stack.push_async_callback(courier.close)
        recovery = Worker(backend.writes.claim, backend.provisioner.recover, _RECOVERY_SLOTS)
        stack.push_async_callback(recovery.close)
        expiry = Worker(backend.writes.claim_expired, backend.provisioner.expire, _RECOVERY_SLOTS)
        stack.push_async_callback(expiry.close)
        enrol = partial(backend.deployment.enrol, list(settings.afs))
        await enrol()  # before any work is made, so that other processes know to look for it
        topics: dict[str, Listener] = {
            "deliveries": courier.worker,
            "recovery": recovery,
            "expiry": expiry,
            "websocket": websockets,
        }
        await enter(Bell(store, enrol, topics).listening())

        callbacks = Callbacks(
            afs=settings.afs,
            capacity=_capacity(settings, settings.callbacks.max_in_flight),
            resources=backend.resources,
            outbox=outbox,
            authorizations=backend.authorizations,
            links=backend.links,
        )
        await enter(http2.serve(callbacks.router(), site.sockets.callbacks, _MAX_CALLBACK_BODY))
        await enter(http1.serve(for_afs, site.sockets.northbound))
        ready.set()
        stack.callback(ready.clear)
        yield listeners


async def _northbound(
    site: Site, store: Store, backend: Backend, websockets: WebSockets
) -> web.Application:
    settings, planner = site.settings, Planner()
    keys = await load_keys(SigningKeys(store), settings.tokens.key_passphrase)
    tokens = Tokens(keys, backend.links.northbound_root, settings.tokens.lifetime)
    scopes = [api.name for api in APIS]
    oauth = OAuth(TokenServer(settings.afs, tokens), Throttle(Logins(store)), tokens, scopes)
    capacity = _capacity(settings, settings.northbound.max_in_flight)
    contexts = {
        af_id: Context(
            af_id, af, site.areas, destinations_of(settings, af_id), settings.network_parameters
        )
        for af_id, af in settings.afs.items()
    }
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
    app = northbound.application(
        oauth, Gate(settings.afs, tokens, Rates(store), capacity), handlers
    )
    app.on_shutdown.append(lambda _: websockets.close())
    return app


def _capacity(settings: Settings, total: int) -> Capacity:
    """Where there are several AFs, no one of them can take more than half."""
    return Capacity(total, (total + 1) // 2 if len(settings.afs) > 1 else total)
