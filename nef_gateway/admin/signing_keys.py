"""Replacing the key that signs access tokens."""

from nef_gateway.admin.openapi import STRING, having
from nef_gateway.admin.routes import FLAG, Call, Route
from nef_gateway.auth.keys import KeyRing
from nef_gateway.errors import StartupError
from nef_gateway.spec import Json
from nef_gateway.spec.problem import Problem


def route(ring: KeyRing, token_lifetime: int) -> Route:
    async def rotate(call: Call) -> Json:
        try:
            key = await ring.rotate(0 if call.query.get("now") == "true" else token_lifetime + 1)
        except StartupError as error:
            raise Problem(409, "KEY_UNREADABLE", f"{error}.") from None
        return {"kid": key.kid}

    summary = "Sign tokens with a new key"
    return Route("POST", "/signing-key/rotate", rotate, summary, having(kid=STRING), {"now": FLAG})
