"""The token endpoint, its keys and its metadata (RFC 8414)."""

from collections.abc import Sequence
from urllib.parse import parse_qsl

from aiohttp import hdrs, web

from nef_gateway.auth.server import AUTH_METHODS, Answer, TokenServer
from nef_gateway.auth.throttle import Throttle
from nef_gateway.auth.tokens import Tokens
from nef_gateway.net.http1 import json_response, read_body
from nef_gateway.net.visits import VISIT
from nef_gateway.spec.problem import Problem

TOKEN_PATH = "/oauth2/token"
_KEYS_PATH = "/oauth2/jwks"
_METADATA_PATH = "/.well-known/oauth-authorization-server"
_MAX_FORM = 16 * 1024


class OAuth:
    def __init__(
        self, server: TokenServer, throttle: Throttle, tokens: Tokens, scopes: Sequence[str]
    ) -> None:
        self._server = server
        self._throttle = throttle
        self._tokens = tokens
        self._scopes = scopes

    def routes(self) -> list[web.RouteDef]:
        return [
            web.post(TOKEN_PATH, self._token),
            web.get(_KEYS_PATH, self._keys),
            web.get(_METADATA_PATH, self._metadata),
        ]

    async def _token(self, request: web.Request) -> web.Response:
        answer = await self._answer(request)
        status, body, headers = await self._throttle.pace(request.remote or "", answer)
        if "error" in body:
            request[VISIT].note = f"{body['error']}: {body.get('error_description', '')}"
        return json_response(body, status, headers)

    async def _answer(self, request: web.Request) -> Answer:
        try:
            sent = await read_body(request, "application/x-www-form-urlencoded", _MAX_FORM)
        except Problem as refusal:
            return self._server.refuse(refusal.detail)
        pairs = parse_qsl(sent.decode(errors="replace"))
        if len(form := dict(pairs)) < len(pairs):
            return self._server.refuse("A parameter appears more than once.")
        return self._server.answer(form, request.headers.get(hdrs.AUTHORIZATION, ""))

    async def _keys(self, _request: web.Request) -> web.Response:
        return json_response(self._tokens.public_keys())

    async def _metadata(self, _request: web.Request) -> web.Response:
        issuer = self._tokens.issuer
        return json_response(
            {
                "issuer": issuer,
                "token_endpoint": issuer + TOKEN_PATH,
                "jwks_uri": issuer + _KEYS_PATH,
                "grant_types_supported": ["client_credentials"],
                "token_endpoint_auth_methods_supported": AUTH_METHODS,
                "response_types_supported": [],
                "scopes_supported": self._scopes,
            }
        )
