"""The operations on an API's resources. Every API shares them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import orjson
from aiohttp import hdrs, web

from nef_gateway.apis.base import Api, Context
from nef_gateway.net.http1 import json_response, read_body
from nef_gateway.northbound.gate import Gate
from nef_gateway.northbound.planner import INLINE_BYTES, Planner
from nef_gateway.notifications.websocket import WebSockets
from nef_gateway.provisioning.links import Links
from nef_gateway.provisioning.plan import Plan
from nef_gateway.provisioning.provisioner import Provisioner
from nef_gateway.spec import Json, jsontext, problem
from nef_gateway.store import keys
from nef_gateway.store.connection import StoreUnavailable
from nef_gateway.store.keys import Ref
from nef_gateway.store.resources import Resources

JSON = "application/json"
MERGE_PATCH = "application/merge-patch+json"


@dataclass(frozen=True, kw_only=True)
class Handlers:
    api: Api
    gate: Gate
    planner: Planner
    contexts: Mapping[str, Context]
    resources: Resources
    provisioner: Provisioner
    websockets: WebSockets
    links: Links
    max_body: int

    async def create(self, request: web.Request) -> web.Response:
        af = await self.gate.admit(request, self.api.name)
        sent, large = await self._read_json(request, af, JSON)
        context = self.contexts[af]
        plan = await self.planner.run(
            af, lambda: self.api.create(sent, context), costly=large or self.api.has_areas(sent)
        )
        ref = Ref.new(self.api.name, af)
        await self.provisioner.create(ref, plan, context.af.limits.resources)
        resource = self._represent(ref, plan.body)
        return json_response(resource, 201, {hdrs.LOCATION: resource["self"]})

    async def search(self, request: web.Request) -> web.StreamResponse:
        af = await self.gate.admit(request, self.api.name)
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
                await response.write(lead + items)
                lead, page = b",", await anext(pages, None)
            await response.write_eof(b"]")
        except (StoreUnavailable, ConnectionError):
            # The status has gone out. Only a broken connection shows that the list is not whole.
            if request.transport:
                request.transport.abort()
        return response

    async def read(self, request: web.Request) -> web.Response:
        ref = await self._admit_to_resource(request)
        body = await self.resources.body(ref)
        if body is None:
            raise problem.no_such_resource()
        return json_response(self._represent(ref, body))

    async def replace(self, request: web.Request) -> web.Response:
        return await self._update(request, JSON, self.api.replace)

    async def patch(self, request: web.Request) -> web.Response:
        return await self._update(request, MERGE_PATCH, self.api.patch)

    async def delete(self, request: web.Request) -> web.Response:
        await self.provisioner.delete(await self._admit_to_resource(request))
        return web.Response(status=204)

    async def websocket(self, request: web.Request) -> web.StreamResponse:
        return await self.websockets.serve(request, await self._admit_to_resource(request))

    async def _update(
        self, request: web.Request, media_type: str, change: Callable[[Json, Json, Context], Plan]
    ) -> web.Response:
        ref = await self._admit_to_resource(request)
        sent, large = await self._read_json(request, ref.af, media_type)

        async def replan(body: Json) -> Plan:
            current, context = self._represent(ref, body), self.contexts[ref.af]
            costly = large or len(orjson.dumps(body)) > INLINE_BYTES
            costly = costly or self.api.has_areas(sent) or self.api.has_areas(body)
            return await self.planner.run(
                ref.af, lambda: change(current, sent, context), costly=costly
            )

        plan = await self.provisioner.update(ref, replan)
        return json_response(self._represent(ref, plan.body))

    async def _read_json(self, request: web.Request, af: str, media_type: str) -> tuple[Json, bool]:
        """The body, and whether it is too large to work on inline."""
        body = await read_body(request, media_type, self.max_body)
        large = len(body) > INLINE_BYTES
        return await self.planner.run(af, lambda: jsontext.parse_body(body), costly=large), large

    async def _admit_to_resource(self, request: web.Request) -> Ref:
        af = await self.gate.admit(request, self.api.name)
        if not keys.is_id(resource_id := request.match_info["subscriptionId"]):
            raise problem.no_such_resource()
        return Ref(self.api.name, af, resource_id)

    def _represent(self, ref: Ref, body: Json) -> Json:
        """Links are not stored, so that they follow a change of `api_root`."""
        resource = {"self": self.links.resource(ref), **body}
        if (config := body.get("websockNotifConfig", {})).get("requestWebsocketUri"):
            resource["websockNotifConfig"] = config | {"websocketUri": self.links.websocket(ref)}
        return resource
