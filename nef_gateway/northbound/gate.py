"""The checks that every API request passes first: token, path, API, rate and Accept."""

import re
from collections.abc import Mapping

from aiohttp import hdrs, web

from nef_gateway.auth import grants
from nef_gateway.auth.tokens import Tokens, invalid_token
from nef_gateway.net.http1 import bearer_token
from nef_gateway.settings.afs import Af
from nef_gateway.spec.problem import Problem
from nef_gateway.store.rates import Rates

_MOST_SPECIFIC_FIRST = ("application/json", "application/*", "*/*")
_REFUSED = re.compile(r"(?:^|;)\s*q=0(?:\.0*)?\s*(?:;|$)")


class Gate:
    def __init__(self, afs: Mapping[str, Af], tokens: Tokens, rates: Rates) -> None:
        self._afs = afs
        self._tokens = tokens
        self._rates = rates

    async def admit(self, request: web.Request, api: str) -> str:
        """Return the AF's id, or refuse."""
        bearer = self._tokens.verify(bearer_token(request))
        af = self._afs.get(bearer.af)
        if af is None:
            raise invalid_token("The access token's AF no longer exists")
        if request.match_info["afId"] != bearer.af:
            raise Problem(403, grants.CAUSE, f"This token opens only the afId {bearer.af}.")
        if api not in af.apis:
            raise Problem(403, grants.CAUSE, f"This needs the grant apis to cover {api}.")
        if api not in bearer.scope:
            challenge = f'Bearer realm="nef-gateway", error="insufficient_scope", scope="{api}"'
            detail = f"This needs a token with the scope {api}."
            raise Problem(403, grants.CAUSE, detail, headers={hdrs.WWW_AUTHENTICATE: challenge})
        await self._rates.admit(bearer.af, af.limits.requests_per_second)
        if request.method != hdrs.METH_DELETE and not _accepts_json(request):
            raise Problem(406, "NOT_ACCEPTABLE", "Accept must allow application/json.")
        return bearer.af


def _accepts_json(request: web.Request) -> bool:
    accept = ",".join(request.headers.getall(hdrs.ACCEPT, ())).lower()
    ranges = (each.partition(";") for each in (accept or "*/*").split(","))
    options = {media_range.strip(): rest for media_range, _, rest in ranges}
    matching = next((name for name in _MOST_SPECIFIC_FIRST if name in options), None)
    return matching is not None and not _REFUSED.search(options[matching])
