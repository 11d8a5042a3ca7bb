"""The NRF: registration, discovery and access tokens (TS 29.510)."""

import asyncio
import time
from collections import defaultdict
from collections.abc import Collection
from contextlib import suppress
from typing import Any, NamedTuple
from urllib.parse import urlencode

import structlog

from nef_gateway import tasks
from nef_gateway.southbound import errors
from nef_gateway.southbound.errors import CoreError
from nef_gateway.southbound.transport import Call, Route, Transport
from nef_gateway.spec import Json

_RENEW_AT = 0.8
_RETRY_DELAY = 1
_USUAL_LIFETIME = 60  # for a token or a search result that gives none
_MOST_KILOBYTES = "2000"  # of a search result. The NRF would cut it at 124.

log = structlog.get_logger()


class _Token(NamedTuple):
    value: str
    renew_at: float
    expires: float


class Nrf:
    def __init__(self, transport: Transport, url: str, instance_id: str) -> None:
        self.instance_id = instance_id
        self.wants_tokens = False  # on every call to the core, its own services included
        self._transport = transport
        self._url = url
        self._profile = f"/nnrf-nfm/v1/nf-instances/{instance_id}"
        self._tokens: dict[str, _Token] = {}
        self._fetching: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)
        self._renewing: set[asyncio.Task[None]] = set()

    async def close(self) -> None:
        await tasks.cancel(*self._renewing)

    async def register(self, profile: Json) -> int | None:
        """Returns the heartbeat's interval, if the NRF sets one."""
        _, answer = await self._call("PUT", self._profile, profile, (200, 201), token=False)
        custom = answer.get("customInfo")  # how free5GC says it
        self.wants_tokens = isinstance(custom, dict) and custom.get("oauth2") is True
        return _positive(answer.get("heartBeatTimer"))

    async def heartbeat(self, interval: int) -> int | None:
        """The interval from now on, or None if the NRF no longer knows us."""
        patch = [{"op": "replace", "path": "/nfStatus", "value": "REGISTERED"}]
        status, answer = await self._call("PATCH", self._profile, patch, (200, 204, 404))
        return None if status == 404 else _positive(answer.get("heartBeatTimer")) or interval

    async def deregister(self) -> None:
        await self._call("DELETE", self._profile, None, (204, 404))

    async def discover(self, nf_type: str) -> tuple[list[Any], int]:
        """The profiles, and the seconds for which they hold."""
        wanted = {"target-nf-type": nf_type, "requester-nf-type": "NEF"}
        query = urlencode(wanted | {"max-payload-size": _MOST_KILOBYTES})
        _, found = await self._call("GET", f"/nnrf-disc/v1/nf-instances?{query}", None, (200,))
        if not isinstance(profiles := found.get("nfInstances") or [], list):
            raise errors.nonsense("NRF", "nfInstances is no array")
        if (_positive(found.get("numNfInstComplete")) or 0) > len(profiles):
            log.warning(f"the NRF has left some {nf_type}s out of its answer", listed=len(profiles))
        return profiles, _positive(found.get("validityPeriod")) or _USUAL_LIFETIME

    async def authorized(
        self, call: Call, route: Route, service: str, *, needed: bool
    ) -> tuple[int, Any]:
        """Make the call, with a token if one is known to be needed, or the peer asks for it."""
        used = None
        if needed or service in self._tokens:
            used = await self._token(call.peer, service)
        try:
            return await self._transport.send(call, route.bearing(used))
        except CoreError as error:
            if not error.wants_token:
                raise
        token = await self._token(call.peer, service, used)
        return await self._transport.send(call, route.bearing(token))

    async def _token(self, nf_type: str, service: str, refused: str | None = None) -> str:
        if token := self._usable(service, refused):
            if time.monotonic() >= token.renew_at and not self._fetching[service].locked():
                self._tokens[service] = token._replace(renew_at=time.monotonic() + _RETRY_DELAY)
                tasks.spawn(self._renew(nf_type, service), self._renewing)
            return token.value
        async with self._fetching[service]:
            if not (token := self._usable(service, refused)):
                token = self._tokens[service] = await self._fetch_token(nf_type, service)
        return token.value

    def _usable(self, service: str, refused: str | None) -> _Token | None:
        token = self._tokens.get(service)
        return (
            token if token and token.value != refused and time.monotonic() < token.expires else None
        )

    async def _renew(self, nf_type: str, service: str) -> None:
        with suppress(CoreError):  # the old one does for as long as it lasts
            async with self._fetching[service]:
                self._tokens[service] = await self._fetch_token(nf_type, service)

    async def _fetch_token(self, nf_type: str, service: str) -> _Token:
        form = {"grant_type": "client_credentials", "nfInstanceId": self.instance_id}
        form |= {"nfType": "NEF", "targetNfType": nf_type, "scope": service}
        asked = time.monotonic()
        _, answer = await self._call("POST", "/oauth2/token", urlencode(form), (200,), token=False)
        value = answer.get("access_token")
        if not isinstance(value, str) or not (value and value.isascii() and value.isprintable()):
            raise errors.before_asking(errors.nonsense("NRF", "its answer holds no access token"))
        lifetime = _positive(answer.get("expires_in")) or _USUAL_LIFETIME
        return _Token(value, asked + _RENEW_AT * lifetime, asked + lifetime)

    async def _call(
        self, method: str, path: str, body: Any, expect: Collection[int], *, token: bool = True
    ) -> tuple[int, Json]:
        call, route = Call("NRF", method, path, body, expect), Route(self._url)
        try:
            if token:
                status, answer = await self.authorized(
                    call, route, path.split("/")[1], needed=self.wants_tokens
                )
            else:
                status, answer = await self._transport.send(call, route)
        except CoreError as error:
            raise errors.before_asking(error) from None
        return status, answer if isinstance(answer, dict) else {}


def _positive(value: object) -> int | None:
    return value if type(value) is int and 0 < value < 2**31 else None
