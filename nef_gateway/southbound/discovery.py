"""What the NRF last said of one type of function. Only the first search is waited for."""

import asyncio
import time
from contextlib import suppress
from typing import Any

import structlog

from nef_gateway import tasks
from nef_gateway.southbound import profiles
from nef_gateway.southbound.errors import CoreError
from nef_gateway.southbound.nrf import Nrf
from nef_gateway.southbound.profiles import Offer

_AT_MOST_EVERY = 1

log = structlog.get_logger()


class Discovery:
    def __init__(self, nrf: Nrf, nf_type: str) -> None:
        self._nrf = nrf
        self._nf_type = nf_type
        self._profiles: list[Any] = []
        self._offers: dict[str, list[Offer]] = {}
        self._expires = self._next_search = 0.0
        self._searching: set[asyncio.Task[None]] = set()

    async def close(self) -> None:
        await tasks.cancel(*self._searching)

    async def offers(self, service: str) -> list[Offer]:
        if time.monotonic() >= max(self._expires, self._next_search) and not self._searching:
            tasks.spawn(self._search(), self._searching)
        if not self._profiles and self._searching:
            await asyncio.wait(self._searching)
        if service not in self._offers:
            self._offers[service] = profiles.offers(self._profiles, service)
        return self._offers[service]

    def doubt(self) -> None:
        """What we know has just failed us, so ask again soon."""
        self._expires = 0

    async def _search(self) -> None:
        with suppress(CoreError):  # logged where it arose
            found, validity = await self._nrf.discover(self._nf_type)
            if found:  # an NRF that has just restarted knows nobody
                self._profiles, self._offers = found, {}
                self._expires = time.monotonic() + validity
            else:
                log.warning(f"the NRF knows no {self._nf_type} that a NEF may use")
        self._next_search = time.monotonic() + _AT_MOST_EVERY
