"""One service of one type of function, such as the UDM's nudm-sdm."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self
from urllib.parse import quote, urlencode

from nef_gateway.southbound import errors
from nef_gateway.southbound.peers import Peers
from nef_gateway.southbound.profiles import Target
from nef_gateway.southbound.transport import Call
from nef_gateway.spec import Json


@dataclass(frozen=True)
class Service:
    peers: Peers
    name: str
    version: str
    base: str = ""
    identities: Sequence[str] = ()  # of the subscriber, the most telling first
    home: str = ""

    def serving(self, *identities: str | None, home: str = "") -> Self:
        """The same, at an instance that has this subscriber, or else this home."""
        named = [each for each in identities if each and "-" in each]
        return replace(self, identities=named, home=home)

    async def targets(self) -> list[Target]:
        return await self.peers.targets(self.name, self.version, self.identities, self.home)

    async def call(
        self,
        method: str,
        *segments: str,
        query: Mapping[str, str] | None = None,
        body: Json | None = None,
        expect: Collection[int] = (200,),
    ) -> Json:
        """The answer's JSON object, which is empty if it has none."""
        _, answer = await self._send(method, segments, query, body=body, expect=expect)
        return answer if isinstance(answer, dict) else {}

    async def read(self, *segments: str) -> Json | None:
        """None if there is no such document."""
        status, answer = await self._send("GET", segments, None, expect=(200, 404))
        if status == 404 or isinstance(answer, dict):
            return None if status == 404 else answer
        raise errors.nonsense(self.peers.nf_type, "a document is no JSON object")

    async def search(self, query: Mapping[str, str], seconds: float) -> list[Json]:
        _, answer = await self._send("GET", (), query, seconds=seconds)
        if isinstance(answer, list) and all(isinstance(item, dict) for item in answer):
            return answer
        raise errors.nonsense(self.peers.nf_type, "a search gave no array of objects")

    async def _send(
        self, method: str, segments: Sequence[str], query: Mapping[str, str] | None, **more: Any
    ) -> tuple[int, Any]:
        # The client collapses "." and ".." even when encoded. No identifier of ours is either.
        path = "/".join([self.base, *(quote(segment, safe="") for segment in segments)])
        if query:
            path += f"?{urlencode(query, safe=',', quote_via=quote)}"
        call = Call(self.peers.nf_type, method, "", path, **more)
        return await self.peers.send(self.name, await self.targets(), call)
