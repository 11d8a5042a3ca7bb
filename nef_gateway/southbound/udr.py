"""The UDR's service parameter data (Nudr_DR, TS 29.519)."""

from nef_gateway.southbound.transport import Service, Transport
from nef_gateway.spec import Json


class Udr:
    def __init__(self, transport: Transport, url: str) -> None:
        root = f"{url}/nudr-dr/v2/application-data/serviceParamData"
        self._records = Service(transport, "UDR", root)

    async def put(self, record_id: str, record: Json) -> None:
        # Always whole: the UDR's patch type can neither set a correlation id nor clear a URI.
        await self._records.call("PUT", record_id, body=record, expect=(200, 201, 204))

    async def delete(self, record_id: str) -> None:
        await self._records.call("DELETE", record_id, expect=(200, 204, 404))
