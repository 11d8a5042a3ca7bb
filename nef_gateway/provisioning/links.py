"""The addresses that the gateway gives out. They come from the configuration, never a request."""

from collections.abc import Mapping
from dataclasses import dataclass

from nef_gateway.spec.urls import encoded
from nef_gateway.store.keys import Ref

_CALLBACKS = "/nef-callbacks/v1/{api}/{af}/{id}/{secret}"
OUTCOME_CALLBACK = _CALLBACKS + "/policy-delivery"
AUTHORIZATION_CALLBACK = _CALLBACKS + "/authorizations/{authorization}"
WEBSOCKET = "/websocket"


@dataclass(frozen=True)
class Links:
    northbound_root: str
    callback_root: str
    collections: Mapping[str, str]  # each API's path, with {afId} in it

    def resource(self, ref: Ref) -> str:
        collection = self.collections[ref.api].format(afId=encoded(ref.af))
        return f"{self.northbound_root}{collection}/{ref.id}"

    def websocket(self, ref: Ref) -> str:
        return "ws" + self.resource(ref).removeprefix("http") + WEBSOCKET

    def outcome_callback(self, ref: Ref, secret: str) -> str:
        return self._callback(OUTCOME_CALLBACK, ref, secret=secret)

    def authorization_callback(self, ref: Ref, secret: str, authorization: str) -> str:
        return self._callback(
            AUTHORIZATION_CALLBACK, ref, secret=secret, authorization=authorization
        )

    def _callback(self, path: str, ref: Ref, **more: str) -> str:
        return self.callback_root + path.format(api=ref.api, af=encoded(ref.af), id=ref.id, **more)
