"""The OAuth2 client credentials grant (RFC 6749 clause 4.4), on authlib."""

from typing import Any, NamedTuple

from authlib.oauth2.rfc6749 import (
    AuthorizationServer,
    ClientCredentialsGrant,
    ClientMixin,
    InvalidClientError,
    InvalidRequestError,
    OAuth2Error,
    OAuth2Request,
    UnauthorizedClientError,
)
from authlib.oauth2.rfc6749.requests import BasicOAuth2Payload
from authlib.oauth2.rfc6750 import BearerTokenGenerator

from nef_gateway.auth.directory import Directory, Entry
from nef_gateway.auth.tokens import Tokens
from nef_gateway.spec import Json

AUTH_METHODS = ["client_secret_basic", "client_secret_post"]


class Answer(NamedTuple):
    status: int
    body: Json
    headers: dict[str, str]


class _Client(ClientMixin):
    def __init__(self, af_id: str, entry: Entry) -> None:
        self.af_id = af_id
        self.entry = entry
        self.credential: str | None = None

    def check_client_secret(self, client_secret: str) -> bool:
        self.credential = self.entry.credential_for(client_secret)
        return self.credential is not None

    def check_endpoint_auth_method(self, method: str, endpoint: str) -> bool:
        return method in AUTH_METHODS

    def check_grant_type(self, grant_type: str) -> bool:
        return grant_type == ClientCredentialsGrant.GRANT_TYPE

    def get_allowed_scope(self, scope: Any) -> Any:
        """A scope is an API's name, and the default is all that are granted. None refuses."""
        granted = self.entry.grants.apis
        asked = (scope or "").split() or granted
        return " ".join(asked) if set(asked) <= set(granted) else None


class _Request(OAuth2Request):
    def __init__(self, form: dict[str, str], authorization: str) -> None:
        # authlib refuses an http URI, but TLS may end at a proxy. It has no other use for it.
        super().__init__("POST", "https://localhost/", headers={"Authorization": authorization})
        self.payload = BasicOAuth2Payload(form)
        self._form = form

    @property
    def form(self) -> dict[str, str]:
        return self._form


class _Grant(ClientCredentialsGrant):
    TOKEN_ENDPOINT_AUTH_METHODS = AUTH_METHODS

    def authenticate_token_endpoint_client(self) -> Any:
        try:
            client: Any = super().authenticate_token_endpoint_client()
        except (InvalidClientError, ValueError):  # the second is a Basic header that is not text
            # One answer for all, so that nobody learns which AFs exist.
            description = "The client id or secret is missing or wrong."
            raise InvalidClientError(description, status_code=401) from None
        if client.entry.record.suspended:
            raise UnauthorizedClientError("The operator has suspended this AF.")
        return client


class TokenServer(AuthorizationServer):
    def __init__(self, directory: Directory, tokens: Tokens) -> None:
        super().__init__()
        self._directory = directory
        self.register_grant(_Grant)
        generator = BearerTokenGenerator(
            lambda client, scope, **_: tokens.issue(client.af_id, scope, client.credential),
            expires_generator=lambda *_: tokens.lifetime,
        )
        self.register_token_generator("default", generator)

    def answer(self, form: dict[str, str], authorization: str) -> Answer:
        if "grant_type" not in form:
            return self.refuse("Send grant_type=client_credentials.")
        if "client_secret" in form and authorization.lower().startswith("basic "):
            return self.refuse("Send the secret in the header or in the form, not in both.")
        answer: Any = self.create_token_response(_Request(form, authorization))
        return Answer(*answer)

    def refuse(self, description: str) -> Answer:
        error: OAuth2Error = InvalidRequestError(description)
        return self.handle_response(*error())

    def query_client(self, client_id: str) -> Any:
        entry = self._directory.current.get(client_id)
        return entry and _Client(client_id, entry)

    def create_oauth2_request(self, request: Any) -> Any:
        return request

    def handle_response(self, status: int, body: Any, headers: Any) -> Answer:
        return Answer(status, body, {k: v for k, v in headers if k != "Content-Type"})

    def save_token(self, token: Any, request: Any) -> None:
        """A JWT carries all that there is to know of it."""

    def send_signal(self, name: str, *args: Any, **kwargs: Any) -> None:
        """Nothing listens."""
