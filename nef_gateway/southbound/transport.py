"""HTTP/2 requests to the core (TS 29.500), with one deadline across retries and redirects."""

import asyncio
import time
from collections import defaultdict
from collections.abc import AsyncIterator, Collection, Iterable, Mapping
from contextlib import asynccontextmanager
from datetime import timedelta
from typing import Any
from urllib.parse import quote, urlencode, urljoin

import orjson
from pyreqwest.client import Client, ClientBuilder
from pyreqwest.exceptions import NetworkError, PyreqwestError
from pyreqwest.response import Response

from nef_gateway import metrics, tracing
from nef_gateway.breaker import Breaker
from nef_gateway.southbound import errors
from nef_gateway.southbound.errors import CoreError
from nef_gateway.spec import Json

_MAX_REDIRECTS = 3
_KEEP_ALIVE = timedelta(seconds=10)


class Transport:
    def __init__(self, clients: Mapping[str, Client], timeout: float) -> None:
        self._clients = clients
        self._timeout = timeout
        self._breakers: defaultdict[str, Breaker] = defaultdict(lambda: Breaker(timeout))

    async def call(
        self,
        peer: str,
        method: str,
        url: str,
        body: Json | None,
        expect: Collection[int],
        seconds: float | None = None,
    ) -> tuple[int, Any]:
        """The status, and the JSON if there is any. Anything unexpected is a CoreError."""
        began, outcome = time.monotonic(), "answered"
        # Not the URL, which names a subscriber.
        with tracing.span(f"{method} {peer}") as span:
            try:
                status, answer = await self._call(peer, method, url, body, expect, seconds)
                span["http.response.status_code"] = status
            except CoreError as error:
                outcome, span["error.type"] = (
                    "failed" if error.status >= 500 else "refused",
                    error.cause,
                )
                raise
            finally:
                metrics.CORE_REQUESTS.labels(peer, outcome).inc()
                metrics.CORE_TIME.labels(peer).observe(time.monotonic() - began)
        return status, answer

    async def _call(
        self,
        peer: str,
        method: str,
        url: str,
        body: Json | None,
        expect: Collection[int],
        seconds: float | None,
    ) -> tuple[int, Any]:
        breaker, seconds = self._breakers[peer], seconds or self._timeout
        if not breaker.allows():
            raise errors.not_asked(peer)
        payload = None if body is None else orjson.dumps(body)
        try:
            async with asyncio.timeout(seconds):
                response = await self._follow(peer, method, url, payload, seconds)
                answer = _parse((await response.bytes()).to_bytes())
        except (TimeoutError, PyreqwestError) as error:
            breaker.failed()
            # The last cause is the telling one, and the first holds the URL with its GPSI.
            causes = getattr(error, "details", {}).get("causes")
            reason = causes[-1]["message"] if causes else f"no answer in {seconds:g} s"
            raise errors.unreachable(peer, reason) from None
        breaker.succeeded()
        if response.status in expect:
            return response.status, answer
        raise errors.refused(
            peer,
            response.status,
            answer if isinstance(answer, dict) else {},
            retry_after=response.get_header("retry-after") or "",
            challenged=response.get_header("www-authenticate") is not None,
        )

    async def _follow(
        self, peer: str, method: str, url: str, body: bytes | None, seconds: float
    ) -> Response:
        for _ in range(_MAX_REDIRECTS + 1):
            response = await self._send(method, url, body, timedelta(seconds=seconds))
            if response.status not in (307, 308):
                return response
            # Never from https to http, and never to another scheme.
            allowed = ("https://",) if url.startswith("https:") else ("http://", "https://")
            try:
                url = (
                    urljoin(url, location) if (location := response.get_header("location")) else ""
                )
            except ValueError:
                url = ""
            if not url.startswith(allowed):
                raise errors.nonsense(peer, "a redirect has no usable Location")
        raise errors.nonsense(peer, f"more than {_MAX_REDIRECTS} redirects")

    async def _send(self, method: str, url: str, body: bytes | None, limit: timedelta) -> Response:
        client = self._clients[url.partition(":")[0]]
        # Its own limit too, so that a write we have stopped waiting for is not sent later.
        request = client.request(method, url).timeout(limit)
        for name, value in tracing.headers().items():
            request = request.header(name, value)
        if body:
            media_type = "application/merge-patch+json" if method == "PATCH" else "application/json"
            request = request.header("content-type", media_type).body_bytes(body)
        try:
            return await request.build().send()
        except NetworkError:
            # The connection may just have been retired. A repeated write would hide that its
            # first copy can still land, so only a read gets a second try.
            if method != "GET":
                raise
            return await client.get(url).timeout(limit).build().send()


class Service:
    """One service of one network function, such as the UDM's nudm-sdm/v2."""

    def __init__(self, transport: Transport, peer: str, root: str) -> None:
        self._transport = transport
        self._peer = peer
        self._root = root

    async def call(
        self,
        method: str,
        *segments: str,
        query: Mapping[str, str] | None = None,
        body: Json | None = None,
        expect: Collection[int] = (200,),
    ) -> Json:
        """The answer's JSON object, which is empty if it has none."""
        url = self._url(segments, query)
        _, answer = await self._transport.call(self._peer, method, url, body, expect)
        return answer if isinstance(answer, dict) else {}

    async def read(self, *segments: str) -> Json | None:
        """None if there is no such document."""
        url = self._url(segments, None)
        status, answer = await self._transport.call(self._peer, "GET", url, None, (200, 404))
        if status == 404 or isinstance(answer, dict):
            return None if status == 404 else answer
        raise errors.nonsense(self._peer, "a document is no JSON object")

    async def search(self, query: Mapping[str, str], seconds: float) -> list[Json]:
        url = self._url((), query)
        _, answer = await self._transport.call(self._peer, "GET", url, None, (200,), seconds)
        if isinstance(answer, list) and all(isinstance(item, dict) for item in answer):
            return answer
        raise errors.nonsense(self._peer, "a search gave no array of objects")

    def _url(self, segments: Iterable[str], query: Mapping[str, str] | None) -> str:
        # The client collapses "." and ".." even when encoded. No identifier of ours is either.
        url = "/".join([self._root, *(quote(segment, safe="") for segment in segments)])
        return f"{url}?{urlencode(query, safe=',', quote_via=quote)}" if query else url


def _parse(body: bytes) -> Any:
    try:
        return orjson.loads(body) if body else None
    except orjson.JSONDecodeError:
        return None


def _builder() -> ClientBuilder:
    return (
        ClientBuilder()
        .no_proxy()
        .follow_redirects(False)
        .user_agent("NEF")  # TS 29.500 clause 5.2.2.2, and an SCP may insist on it
        .default_headers({"accept": "application/json, application/problem+json"})
        .http2_keep_alive_interval(_KEEP_ALIVE)
        .http2_keep_alive_timeout(_KEEP_ALIVE)
        .http2_keep_alive_while_idle(True)
    )


@asynccontextmanager
async def open_transport(seconds: float) -> AsyncIterator[Transport]:
    async with (
        _builder().http2_prior_knowledge().build() as plain,
        _builder().http2(True).build() as negotiated,
    ):
        yield Transport({"http": plain, "https": negotiated}, seconds)
