"""Listing, replaying and dropping dead letters."""

import re

from aiohttp import web

from nef_gateway.net.http1 import json_response
from nef_gateway.provisioning.links import Links
from nef_gateway.settings.afs import AF_ID
from nef_gateway.spec import Json, problem
from nef_gateway.spec.problem import QUERY_INCORRECT, Fault, Problem
from nef_gateway.store.dead_letters import LETTER_ID, DeadLetter, DeadLetters

_LETTERS = "/admin/v1/afs/{af}/dead-letters"
_PAGE = 100


class DeadLetterHandlers:
    def __init__(self, letters: DeadLetters, links: Links) -> None:
        self._letters = letters
        self._links = links

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get(_LETTERS, self._list),
            web.post(_LETTERS + "/{id}/replay", self._replay),
            web.delete(_LETTERS + "/{id}", self._drop),
        ]

    async def _list(self, request: web.Request) -> web.Response:
        af, after = await self._af(request), request.query.get("after")
        if after is not None and not LETTER_ID.fullmatch(after):
            reason = "must be a dead letter's id"
            raise problem.invalid([Fault("query after", reason, QUERY_INCORRECT)])
        letters = await self._letters.page(af, after, _PAGE + 1)
        page: Json = {"items": [self._represent(letter) for letter in letters[:_PAGE]]}
        if len(letters) > _PAGE:
            page["next"] = str(request.rel_url.with_query(after=letters[_PAGE - 1].id))
        return json_response(page)

    async def _replay(self, request: web.Request) -> web.Response:
        return await self._remove(request, replay=True)

    async def _drop(self, request: web.Request) -> web.Response:
        return await self._remove(request, replay=False)

    async def _remove(self, request: web.Request, *, replay: bool) -> web.Response:
        af = await self._af(request)
        if not await self._letters.remove(af, request.match_info["id"], replay=replay):
            raise Problem(404, "DEAD_LETTER_NOT_FOUND", "This AF has no dead letter with this id.")
        return web.Response(status=204)

    async def _af(self, request: web.Request) -> str:
        af = request.match_info["af"]
        if not re.fullmatch(AF_ID, af) or not await self._letters.knows(af):
            raise Problem(404, "AF_NOT_FOUND", "No AF with this id has been configured.")
        return af

    def _represent(self, letter: DeadLetter) -> Json:
        return {
            "id": letter.id,
            "failedAt": letter.failed_at,
            "subscription": self._links.resource(letter.ref),
            "destination": letter.url or self._links.websocket(letter.ref),
            "attempts": letter.attempts,
            "error": letter.error,
            "notifications": [message.body for message in letter.messages],
        }
