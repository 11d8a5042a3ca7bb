"""The operations on an API's resources. Every API shares them, and each gets the admitted AF."""

import asyncio
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import orjson
from aiohttp import hdrs, web

from nef_gateway.apis.base import Api, Context
from nef_gateway.net import http1
from nef_gateway.net.http1 import json_response, read_body
from nef_gateway.northbound.conditions import check_if_match, etag, idempotency_key
from nef_gateway.northbound.planner import INLINE_BYTES, Planner
from nef_gateway.notifications.websocket import WebSockets
from nef_gateway.provisioning.links import Links
from nef_gateway.provisioning.plan import Plan
from nef_gateway.provisioning.provisioner import Provisioner
from nef_gateway.spec import Json, jsontext, problem
from nef_gateway.store import keys
from nef_gateway.store.connection import StoreUnavailable
from nef_gateway.store.deployment import Deployment
from nef_gateway.store.idempotency import KeyedRequest
from nef_gateway.store.keys import Ref
from nef_gateway.store.resources import Resources

JSON = "application/json"
MERGE_PATCH = "application/merge-patch+json"


@dataclass(frozen=True, kw_only=True)
class Handlers:
    api: Api
    planner: Planner
    contexts: Mapping[str, Context]
    deployment: Deployment
    resources: Resources
    provisioner: Provisioner
    websockets: WebSockets
    links: Links
    max_body: int

    async def create(self, request: web.Request, af: str) -> web.Response:
        key, context = idempotency_key(request), self.contexts[af]
        sent, large = await self._read_json(request, af, JSON)
        keyed = created = None
        if key is not None:
            digest = partial(KeyedRequest.of, self.api.name, key, sent)
            keyed = await self.planner.run(af, digest, costly=large)
            created = await self.resources.recall(af, keyed)
        if created is None:
            costly = large or self.api.has_areas(sent)
            plan = await self.planner.run(
                af, partial(self.api.create, sent, context), costly=costly
            )
            ref = self.deployment.new_ref(self.api.name, af)
            created = await self.provisioner.create(ref, plan, context.af.limits.resources, keyed)
        response = self._answer(*created, status=201)
        response.headers[hdrs.LOCATION] = self.links.resource(created.ref)
        return response

    async def search(self, request: web.Request, af: str) -> web.StreamResponse:
        spans = self.api.search({name: request.query.getall(name) for name in request.query})
        pages = self.resources.pages(self.api.name, af, spans)
        page = await anext(pages, None)
        if page is None:
            return json_response([])
        response = web.StreamResponse(headers={hdrs.CONTENT_TYPE: JSON})
        try:
            await response.prepare(request)
            lead = b"["
            while page:
                items = orjson.dumps([self._represent(*each) for each in page])[1:-1]
                async with asyncio.timeout(http1.BODY_TIMEOUT):  # for an AF that stops reading
                    await response.write(lead + items)
                lead, page = b",", await anext(pages, None)
            await response.write(b"]")
        except (StoreUnavailable, ConnectionError, TimeoutError):
            # The status has gone out. Only a broken connection shows that the list is not whole.
            if request.transport:
                request.transport.abort()
        return response

    async def read(self, request: web.Request, af: str) -> web.Response:
        ref = self._ref(request, af)
        return self._answer(ref, await self._body(ref))

    async def replace(self, request: web.Request, af: str) -> web.Response:
        return await self._update(request, self._ref(request, af), JSON, self.api.replace)

    async def patch(self, request: web.Request, af: str) -> web.Response:
        return await self._update(request, self._ref(request, af), MERGE_PATCH, self.api.patch)

    async def delete(self, request: web.Request, af: str) -> web.Response:
        ref = self._ref(request, af)
        if hdrs.IF_MATCH in request.headers:  # before the lease too, so a refusal changes nothing
            check_if_match(request, await self._body(ref))
        await self.provisioner.delete(ref, partial(check_if_match, request))
        return web.Response(status=204)

    async def websocket(self, request: web.Request, af: str) -> web.StreamResponse:
        return await self.websockets.serve(request, self._ref(request, af))

    async def _update(
        self,
        request: web.Request,
        ref: Ref,
        media_type: str,
        change: Callable[[Json, Json, Context], Plan],
    ) -> web.Response:
        sent, large = await self._read_json(request, ref.af, media_type)

        async def replan(body: Json) -> Plan:
            check_if_match(request, body)
            costly = large or len(orjson.dumps(body)) > INLINE_BYTES
            costly = costly or self.api.has_areas(sent) or self.api.has_areas(body)
            work = partial(change, self._represent(ref, body), sent, self.contexts[ref.af])
            return await self.planner.run(ref.af, work, costly=costly)

        return self._answer(ref, (await self.provisioner.update(ref, replan)).body)

    async def _read_json(self, request: web.Request, af: str, media_type: str) -> tuple[Json, bool]:
        """The body, and whether it is too large to work on inline."""
        body = await read_body(request, media_type, self.max_body)
        large = len(body) > INLINE_BYTES
        return await self.planner.run(af, partial(jsontext.parse_body, body), costly=large), large

    def _ref(self, request: web.Request, af: str) -> Ref:
        if not keys.is_id(resource_id := request.match_info["subscriptionId"]):
            raise problem.no_such_resource()
        return Ref(self.api.name, af, resource_id)

    async def _body(self, ref: Ref) -> Json:
        if (body := await self.resources.body(ref)) is None:
            raise problem.no_such_resource()
        return body

    def _answer(self, ref: Ref, body: Json, status: int = 200) -> web.Response:
        return json_response(self._represent(ref, body), status, {hdrs.ETAG: etag(body)})

    def _represent(self, ref: Ref, body: Json) -> Json:
        """Links are not stored, so that they follow a change of `api_root`."""
        resource = {"self": self.links.resource(ref), **body}
        if (config := body.get("websockNotifConfig", {})).get("requestWebsocketUri"):
            resource["websockNotifConfig"] = config | {"websocketUri": self.links.websocket(ref)}
        return resource
