"""HTTP/2 requests to the core (TS 29.500), with one deadline across retries and redirects."""

import asyncio
import time
from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import timedelta
from typing import Any, NamedTuple
from urllib.parse import urljoin

import orjson
from pyreqwest.client import Client
from pyreqwest.exceptions import NetworkError, PyreqwestError
from pyreqwest.response import Response

from nef_gateway import metrics, tracing
from nef_gateway.breaker import Breaker
from nef_gateway.southbound import errors
from nef_gateway.southbound.errors import CoreError
from nef_gateway.spec.urls import http_url

_MAX_REDIRECTS = 3


class Call(NamedTuple):
    peer: str  # its type
    method: str
    root: str
    path: str
    body: Any = None  # an object, a JSON patch, or an encoded form
    expect: Collection[int] = (200,)
    seconds: float | None = None
    headers: Mapping[str, str] = {}
    instance: str = ""  # which one is meant, where the root is an SCP's

    def bearing(self, token: str | None) -> "Call":
        if token is None:
            return self
        return self._replace(headers={**self.headers, "authorization": f"Bearer {token}"})

    def content(self) -> tuple[str, bytes]:
        if isinstance(self.body, str):
            return "application/x-www-form-urlencoded", self.body.encode()
        patch = "json-patch+" if isinstance(self.body, list) else "merge-patch+"
        return f"application/{patch * (self.method == 'PATCH')}json", orjson.dumps(self.body)


class Transport:
    def __init__(self, clients: Mapping[str, Client], timeout: float) -> None:
        self._clients = clients
        self._timeout = timeout
        self._breakers: defaultdict[object, Breaker] = defaultdict(lambda: Breaker(timeout))

    async def send(self, call: Call) -> tuple[int, Any]:
        """The status, and the JSON if there is any. Anything unexpected is a CoreError."""
        began, outcome = time.monotonic(), "answered"
        # Not the URL, which names a subscriber.
        with tracing.span(f"{call.method} {call.peer}") as span:
            try:
                status, answer = await self._exchange(call)
                span["http.response.status_code"] = status
            except CoreError as error:
                outcome = "failed" if error.status >= 500 else "refused"
                span["error.type"] = error.cause
                raise
            finally:
                metrics.CORE_REQUESTS.labels(call.peer, outcome).inc()
                metrics.CORE_TIME.labels(call.peer).observe(time.monotonic() - began)
        return status, answer

    async def _exchange(self, call: Call) -> tuple[int, Any]:
        breaker, seconds = self._breakers[call.peer, call.instance], call.seconds or self._timeout
        if not breaker.allows():
            raise errors.not_asked(call.peer)
        try:
            async with asyncio.timeout(seconds):
                response = await self._follow(call, timedelta(seconds=seconds))
                answer = _parse((await response.bytes()).to_bytes())
        except (TimeoutError, PyreqwestError) as error:
            breaker.failed()
            # The last cause is the telling one, and the first holds the URL with its GPSI.
            causes = getattr(error, "details", {}).get("causes")
            reason = causes[-1]["message"] if causes else f"no answer in {seconds:g} s"
            failure = errors.unreachable(call.peer, reason)
            failure.unsent = any("tcp connect error" in each["message"] for each in causes or ())
            raise failure from None
        breaker.succeeded()
        if response.status in call.expect:
            return response.status, answer
        raise errors.refused(
            call.peer,
            response.status,
            answer if isinstance(answer, dict) else {},
            retry_after=response.get_header("retry-after") or "",
            challenged=response.get_header("www-authenticate") is not None,
        )

    async def _follow(self, call: Call, limit: timedelta) -> Response:
        url = call.root + call.path
        for _ in range(_MAX_REDIRECTS + 1):
            response = await self._request(call, url, limit)
            if response.status not in (307, 308):
                return response
            # Never from https to http, and never to another scheme.
            allowed = ("https://",) if url.startswith("https:") else ("http://", "https://")
            try:
                url = (
                    urljoin(url, location) if (location := response.get_header("location")) else ""
                )
                http_url(url)
            except ValueError:
                url = ""
            if not url.startswith(allowed):
                raise errors.nonsense(call.peer, "a redirect has no usable Location")
        raise errors.nonsense(call.peer, f"more than {_MAX_REDIRECTS} redirects")

    async def _request(self, call: Call, url: str, limit: timedelta) -> Response:
        async def once() -> Response:
            # Its own limit too, so that a write we have stopped waiting for is not sent later.
            request = self._clients[url.partition(":")[0]].request(call.method, url).timeout(limit)
            for name, value in (*call.headers.items(), *tracing.headers().items()):
                request = request.header(name, value)
            if call.body is not None:
                media_type, body = call.content()
                request = request.header("content-type", media_type).body_bytes(body)
            return await request.build().send()

        try:
            return await once()
        except NetworkError:
            # The connection may just have been retired. A repeated write would hide that its
            # first copy can still land, so only a read gets a second try.
            if call.method != "GET":
                raise
            return await once()


def _parse(body: bytes) -> Any:
    try:
        return orjson.loads(body) if body else None
    except orjson.JSONDecodeError:
        return None
