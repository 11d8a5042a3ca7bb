"""Issuing and verifying JWT access tokens (RFC 9068)."""

import functools
import secrets
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

from joserfc import jwt
from joserfc.errors import JoseError
from joserfc.jwk import ECKey, KeySet

from nef_gateway.spec.problem import Problem

_ALGORITHM = "ES256"
_TYPE = "at+jwt"
_CACHED = 4096


class Bearer(NamedTuple):
    af: str
    scope: frozenset[str]
    expires: int
    credential: str  # names the secret that it was given for, and ends with it


def invalid_token(reason: str) -> Problem:
    challenge = f'Bearer realm="nef-gateway", error="invalid_token", error_description="{reason}"'
    detail = f"{reason}. Get a new one from /oauth2/token."
    return Problem(401, "TOKEN_INVALID", detail, headers={"WWW-Authenticate": challenge})


class Tokens:
    def __init__(self, keys: Sequence[ECKey], issuer: str, lifetime: int) -> None:
        self.issuer = issuer
        self.lifetime = lifetime
        self._signing_key = keys[-1]
        self._keys = KeySet(list(keys))
        # Checking a signature costs as much as a whole request. Failures are not cached.
        self._decode = functools.lru_cache(_CACHED)(self._verify_signed_claims)

    def public_keys(self) -> Any:
        return self._keys.as_dict(private=False)

    def issue(self, af: str, scope: str, credential: str) -> str:
        now = int(time.time())
        header = {"alg": _ALGORITHM, "typ": _TYPE, "kid": self._signing_key.kid}
        claims = {
            "iss": self.issuer,
            "aud": self.issuer,
            "sub": af,
            "client_id": af,
            "scope": scope,
            "credential": credential,
            "iat": now,
            "exp": now + self.lifetime,
            "jti": secrets.token_urlsafe(12),
        }
        return jwt.encode(header, claims, self._signing_key, [_ALGORITHM])

    def verify(self, token: str) -> Bearer:
        bearer = self._decode(token)
        if bearer.expires <= time.time():
            raise invalid_token("The access token has expired")
        return bearer

    def _verify_signed_claims(self, token: str) -> Bearer:
        try:
            decoded = jwt.decode(token, self._keys, [_ALGORITHM])
            claims = decoded.claims
            if decoded.header["typ"] == _TYPE and claims["iss"] == claims["aud"] == self.issuer:
                scope = frozenset(claims["scope"].split())
                return Bearer(claims["sub"], scope, claims["exp"], claims["credential"])
        except (JoseError, ValueError, TypeError, KeyError, RecursionError):
            pass
        raise invalid_token("The access token was not issued by this gateway")
