"""The UDR's service parameter data (Nudr_DR, TS 29.519)."""

from collections.abc import Mapping, Sequence

from nef_gateway.southbound.errors import CoreError
from nef_gateway.southbound.transport import Service, Transport
from nef_gateway.spec import Json

# The UDR has no paging, so one answer may hold all that it has.
_SEARCH_TIMEOUT = 120


def id_of(record: Json) -> str | None:
    uri = record.get("resUri")
    return uri.rpartition("/")[2] if isinstance(uri, str) else None


class Udr:
    def __init__(self, transport: Transport, url: str) -> None:
        root = f"{url}/nudr-dr/v2/application-data/serviceParamData"
        self._records = Service(transport, "UDR", root)

    async def put(self, record_id: str, record: Json) -> None:
        # Always whole: the UDR's patch type can neither set a correlation id nor clear a URI.
        await self._records.call("PUT", record_id, body=record, expect=(200, 201, 204))

    async def delete(self, record_id: str) -> None:
        await self._records.call("DELETE", record_id, expect=(200, 204, 404))

    async def probe(self) -> None:
        await self._records.call("GET", query={"service-param-ids": "probe"}, expect=(200, 404))

    async def search(self, query: Mapping[str, str]) -> list[Json]:
        try:
            return await self._records.search(query, _SEARCH_TIMEOUT)
        except CoreError as error:
            if error.status != 404:  # how some UDRs say that nothing matched
                raise
            return []

    async def read(self, ids: Sequence[str]) -> dict[str, Json]:
        """Those that exist, by id. A single record has no GET."""
        records = await self.search({"service-param-ids": ",".join(ids)})
        by_id = {id_of(record) or "": record for record in records}
        if "" not in by_id:
            return by_id
        if len(ids) == 1:
            return {ids[0]: records[0]}
        # Without a resUri, only asking one at a time tells which is which.
        return {k: v for each in ids for k, v in (await self.read([each])).items()}
