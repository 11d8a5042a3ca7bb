"""The UDM's parameter provisioning (Nudm_PP, TS 29.503 clause 6.5)."""

from nef_gateway.southbound import errors
from nef_gateway.southbound.peers import Peers
from nef_gateway.southbound.service import Service
from nef_gateway.spec import Json

ANY_UE = "anyUE"
_ENTRIES, _GROUPS = "pp-data-store", "5g-vn-groups"
# PatchReport, without which the UDM would not tell what it left out, and ExpectedBehaviourMap.
_FEATURES = {"supported-features": "3"}


class UdmPp:
    """A removal counts as done if the UDM knows neither the data nor the subscriber."""

    def __init__(self, peers: Peers) -> None:
        self._pp = Service(peers, "nudm-pp", "v1")

    async def patch_data(self, subscriber: str, patch: Json) -> None:
        gone = () if any(patch.values()) else (404,)
        await self._patch(subscriber, subscriber, "pp-data", patch=patch, expect=(200, 204, *gone))

    async def read_entry(self, subscriber: str, af: str) -> Json | None:
        return await self._pp.serving(subscriber).read(subscriber, _ENTRIES, af)

    async def put_entry(self, subscriber: str, af: str, entry: Json) -> Json:
        """Returns what the UDM says that it has stored, if it says."""
        expect = (200, 201, 204)
        return await self._pp.serving(subscriber).call(
            "PUT", subscriber, _ENTRIES, af, body=entry, expect=expect
        )

    async def delete_entry(self, subscriber: str, af: str) -> None:
        await self._pp.serving(subscriber).call(
            "DELETE", subscriber, _ENTRIES, af, expect=(204, 404)
        )

    async def read_group(self, group: str) -> Json | None:
        return await self._pp.serving(group).read(_GROUPS, group)

    async def create_group(self, group: str, configuration: Json) -> None:
        await self._pp.serving(group).call(
            "PUT", _GROUPS, group, body=configuration, expect=(200, 201, 204)
        )

    async def patch_group(self, group: str, patch: Json) -> None:
        await self._patch(group, _GROUPS, group, patch=patch, expect=(200, 204))

    async def delete_group(self, group: str, af: str, mtc_provider: str | None) -> None:
        query = {"af-id": af} | (
            {} if mtc_provider is None else {"mtc-provider-info": mtc_provider}
        )
        await self._pp.serving(group).call("DELETE", _GROUPS, group, query=query, expect=(204, 404))

    async def _patch(
        self, target: str, *segments: str, patch: Json, expect: tuple[int, ...]
    ) -> None:
        answer = await self._pp.serving(target).call(
            "PATCH", *segments, query=_FEATURES, body=patch, expect=expect
        )
        if "report" in answer:
            raise errors.PartlyRefused(answer["report"])
