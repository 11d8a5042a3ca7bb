"""One attempt to POST a notification to an AF."""

import asyncio
import re
import socket
import ssl
import time
from contextlib import suppress
from email.utils import parsedate_to_datetime
from urllib.parse import urljoin

import aiohttp
from aiohttp.abc import AbstractResolver

from nef_gateway import __version__
from nef_gateway.notifications.destinations import SETTING, Destinations
from nef_gateway.spec.urls import http_url

_MAX_REDIRECTS = 3
_READ_BUFFER = 4096
_MAX_RETRY_AFTER = 6 * 3600


class DeliveryError(Exception):
    """Its text goes to the log, so it never holds the URL, where an AF may keep a secret."""

    def __init__(self, reason: str, retry_after: float = 0) -> None:
        super().__init__(reason.encode("ascii", "backslashreplace").decode()[:500])
        self.retry_after = retry_after


class Webhooks:
    """One AF's client. Its connections were checked against that AF's grant, so none is shared."""

    def __init__(
        self,
        destinations: Destinations,
        resolver: AbstractResolver,
        tls: ssl.SSLContext,
        seconds: float,
    ) -> None:
        self._destinations = destinations
        self._seconds = seconds
        self._session = aiohttp.ClientSession(
            connector=aiohttp.TCPConnector(
                resolver=resolver, ssl=tls, socket_factory=self._guarded_socket
            ),
            headers={"User-Agent": f"nef-gateway/{__version__}"},
            skip_auto_headers=["Accept-Encoding"],
            cookie_jar=aiohttp.DummyCookieJar(),
            auto_decompress=False,
            read_bufsize=_READ_BUFFER,
        )

    async def close(self) -> None:
        await self._session.close()

    async def post(self, url: str, payload: bytes, headers: dict[str, str]) -> None:
        try:
            async with asyncio.timeout(self._seconds):
                await self._follow(url, payload, {**headers, "Content-Type": "application/json"})
        except TimeoutError:
            raise DeliveryError(f"no answer in {self._seconds:g} s") from None
        except aiohttp.ClientConnectorError as error:
            raise DeliveryError(f"cannot connect to {error.host}: {error.os_error}") from None
        except (aiohttp.ClientError, OSError) as error:
            raise DeliveryError(f"no valid answer: {type(error).__name__}") from None
        except ValueError:
            raise DeliveryError("the destination, or a redirect, is no usable URL") from None

    async def _follow(self, destination: str, payload: bytes, headers: dict[str, str]) -> None:
        url = http_url(destination)
        for _ in range(_MAX_REDIRECTS + 1):
            async with self._session.post(
                url, data=payload, headers=headers, allow_redirects=False
            ) as response:
                # Only the status counts. The body is never awaited, and if it has not already
                # come whole, leaving closes the connection.
                status, answer = response.status, response.headers
            if 200 <= status < 300:
                return
            if status not in (307, 308) or "Location" not in answer:
                raise DeliveryError(f"answered {status}", _seconds(answer.get("Retry-After", "")))
            was_secure = url.scheme == "https"
            url = http_url(urljoin(str(url), answer["Location"]))
            if was_secure and url.scheme != "https":
                raise DeliveryError("redirected from https to http")
        raise DeliveryError(f"more than {_MAX_REDIRECTS} redirects")

    def _guarded_socket(self, address_info: aiohttp.AddrInfoType) -> socket.socket:
        """Every connection starts here, with the address that it will really use."""
        family, kind, protocol, _, address = address_info
        if not self._destinations.allows(str(address[0])):
            raise PermissionError(f"{address[0]} is neither public nor in {SETTING}")
        return socket.socket(family, kind, protocol)


def _seconds(retry_after: str) -> float:
    seconds = 0.0
    if re.fullmatch("[0-9]{1,20}", retry_after):
        seconds = int(retry_after)
    else:
        with suppress(ValueError, OverflowError):
            seconds = parsedate_to_datetime(retry_after).timestamp() - time.time()
    return min(max(seconds, 0), _MAX_RETRY_AFTER)
