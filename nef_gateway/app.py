"""The one place where the gateway's parts are wired together."""

from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from typing import NamedTuple

import structlog
from aiohttp import AsyncResolver
from aiohttp.abc import AbstractResolver

from nef_gateway.admin import app as admin
from nef_gateway.admin.dead_letters import DeadLetterHandlers
from nef_gateway.apis import APIS
from nef_gateway.apis.base import Context
from nef_gateway.auth.keys import load_keys
from nef_gateway.auth.server import TokenServer
from nef_gateway.auth.tokens import Tokens
from nef_gateway.callbacks.handlers import Callbacks
from nef_gateway.geo import geojson
from nef_gateway.geo.tracking_areas import TrackingAreas
from nef_gateway.net import http1, http2, sockets
from nef_gateway.northbound import app as northbound
from nef_gateway.northbound.gate import Gate
from nef_gateway.northbound.handlers import Handlers
from nef_gateway.northbound.oauth import OAuth
from nef_gateway.northbound.planner import Planner
from nef_gateway.notifications.courier import Courier, destinations_of
from nef_gateway.notifications.websocket import WebSockets
from nef_gateway.provisioning.authorizations import Authorizations
from nef_gateway.provisioning.links import Links
from nef_gateway.provisioning.provisioner import Provisioner, lease_for
from nef_gateway.settings.gateway import Settings
from nef_gateway.southbound.transport import open_transport
from nef_gateway.southbound.udm import Udm
from nef_gateway.southbound.udr import Udr
from nef_gateway.store import bell
from nef_gateway.store.agenda import Worker
from nef_gateway.store.connection import Store, connect
from nef_gateway.store.dead_letters import DeadLetters
from nef_gateway.store.embedded import embedded_server
from nef_gateway.store.outbox import Outbox
from nef_gateway.store.rates import Rates
from nef_gateway.store.resources import Resources
from nef_gateway.store.signing_keys import SigningKeys
from nef_gateway.store.writes import Writes

_RECOVERY_SLOTS = 32
_MAX_CALLBACK_BODY = 1024 * 1024

log = structlog.get_logger()


class Listeners(NamedTuple):
    """The URLs that are bound, whatever `api_root` says."""

    northbound: str
    callbacks: str
    admin: str


@asynccontextmanager
async def run_gateway(
    settings: Settings, resolver: AbstractResolver | None = None
) -> AsyncIterator[Listeners]:
    """Serve until the block ends. Parts stop in reverse order: listeners first, the store last."""
    async with AsyncExitStack() as stack:
        areas = (
            geojson.load(settings.tracking_areas) if settings.tracking_areas else TrackingAreas()
        )
        northbound_socket, callback_socket, admin_socket = bound = [
            stack.enter_context(sockets.listen(getattr(settings, name).listen, f"{name}.listen"))
            for name in Listeners._fields
        ]
        listeners = Listeners(*map(sockets.url_of, bound))
        links = Links(
            settings.northbound.api_root or listeners.northbound,
            settings.callbacks.api_root or listeners.callbacks,
            {api.name: api.collection for api in APIS},
        )

        store = await _open_store(stack, settings)
        resources = Resources(store)
        writes = Writes(
            store,
            lease=lease_for(settings.core.timeout),
            grace=settings.core.late_write_grace,
            websocket_wait=settings.notifications.websocket_wait,
        )
        outbox = Outbox(
            store,
            max_backlog=settings.notifications.max_backlog,
            max_dead_letters=settings.notifications.max_dead_letters,
        )
        if not settings.tokens.key_passphrase and not settings.store.dir:
            log.warning("whoever can read the store can make tokens; set tokens.key_passphrase")
        keys = await load_keys(SigningKeys(store), settings.tokens.key_passphrase)
        tokens = Tokens(keys, links.northbound_root, settings.tokens.lifetime)

        transport = await stack.enter_async_context(open_transport(settings.core.timeout))
        udm = Udm(transport, settings.core.udm.url)
        authorizations = Authorizations(udm, writes, links)
        provisioner = Provisioner(
            resources=resources,
            writes=writes,
            udm=udm,
            udr=Udr(transport, settings.core.udr.url),
            authorizations=authorizations,
            links=links,
            max_backlog=settings.notifications.max_backlog,
        )

        if resolver is None:
            # Not getaddrinfo: its few threads would let one AF's slow DNS delay all the others.
            resolver = AsyncResolver()
            stack.push_async_callback(resolver.close)
        courier = Courier(outbox, settings, resolver)
        stack.push_async_callback(courier.close)
        recovery = Worker(writes.claim, provisioner.recover, _RECOVERY_SLOTS)
        stack.push_async_callback(recovery.close)
        websockets = WebSockets(outbox, settings.notifications.timeout)
        await stack.enter_async_context(
            bell.listening(
                store,
                list(settings.afs),
                {"deliveries": courier.worker, "recovery": recovery, "websocket": websockets},
            )
        )

        callbacks = Callbacks(
            afs=settings.afs,
            resources=resources,
            outbox=outbox,
            authorizations=authorizations,
            links=links,
        )
        await stack.enter_async_context(
            http2.serve(callbacks.router(), callback_socket, _MAX_CALLBACK_BODY)
        )

        contexts = {
            af_id: Context(af, areas, destinations_of(settings, af_id))
            for af_id, af in settings.afs.items()
        }
        gate, planner = Gate(settings.afs, tokens, Rates(store)), Planner()
        handlers = [
            Handlers(
                api=api,
                gate=gate,
                planner=planner,
                contexts=contexts,
                resources=resources,
                provisioner=provisioner,
                websockets=websockets,
                links=links,
                max_body=settings.northbound.max_body_bytes,
            )
            for api in APIS
        ]
        oauth = OAuth(TokenServer(settings.afs, tokens), tokens, [api.name for api in APIS])
        for_afs = northbound.application(oauth, handlers)
        for_afs.on_shutdown.append(lambda _: websockets.close())
        await stack.enter_async_context(http1.serve(for_afs, northbound_socket))

        dead_letters = DeadLetterHandlers(DeadLetters(store), links)
        for_operators = admin.application(settings.admin.token, store, dead_letters)
        await stack.enter_async_context(http1.serve(for_operators, admin_socket))
        yield listeners


async def _open_store(stack: AsyncExitStack, settings: Settings) -> Store:
    if settings.store.dir:
        url = await stack.enter_async_context(embedded_server(settings.store.dir))
    else:
        assert settings.store.url  # the configuration has one or the other
        url = settings.store.url.value.decode()
    return await stack.enter_async_context(connect(url))
