"""An application function: its credentials and what it is granted."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from marshmallow import validate

from nef_gateway.settings import values
from nef_gateway.settings.sections import Section, key, list_of, map_of, section
from nef_gateway.settings.values import Digest, Network, Patterns, Secret
from nef_gateway.spec import Json, common
from nef_gateway.spec.fields import Text
from nef_gateway.spec.slices import Slice

# An id is one URL segment and one Redis hash tag, so it has no slash, brace, colon or space.
AF_ID = r"\w[\w.@~-]{0,127}"


@dataclass(frozen=True, kw_only=True)
class Snssai(Section):
    sst: int = key(values.integer(0, 255))
    sd: str | None = key(common.SliceDifferentiator(), None)


@dataclass(frozen=True, kw_only=True)
class NetworkSlice(Section):
    dnn: str = key(common.Dnn())
    snssai: Snssai = key(section(Snssai))

    def to_json(self) -> Json:
        return Slice(self.dnn, self.snssai.sst, self.snssai.sd).to_json()

    @cached_property
    def slice(self) -> Slice:
        return Slice.of(self.to_json())


@dataclass(frozen=True, kw_only=True)
class Service(NetworkSlice):
    precedence: int | None = key(values.integer(0), None)
    udm_authorization: bool = key(values.flag(), False)


@dataclass(frozen=True, kw_only=True)
class Targets(Section):
    gpsis: Patterns = key(
        values.patterns(r"(?:msisdn-|extid-|\*).*", "a pattern that starts msisdn-, extid- or *"),
        Patterns(),
    )
    groups: Patterns = key(values.patterns(), Patterns())
    networks: Sequence[Network] = key(values.networks(), ())
    macs: Patterns = key(
        values.patterns(r"[A-Fa-f\d*-]+", "a pattern such as 02-00-00-*", ignore_case=True),
        Patterns(),
    )
    any_ue: bool = key(values.flag(), False)
    inbound_roamers: bool = key(values.flag(), False)


@dataclass(frozen=True, kw_only=True)
class Limits(Section):
    requests_per_second: int | None = key(values.integer(1, 1_000_000), None)
    resources: int | None = key(values.integer(0), None)


@dataclass(frozen=True, kw_only=True)
class Webhooks(Section):
    allow_networks: Sequence[Network] = key(values.networks(), ())
    signing_secrets: Sequence[Secret] = key(
        list_of(
            values.signing_secret(),
            validate=validate.Length(max=2, error="holds one secret, or two during a rotation"),
        ),
        (),
    )


@dataclass(frozen=True, kw_only=True)
class Af(Section):
    client_secret: Digest | None = key(values.hashed_secret(), None)
    client_secret_hash: Digest | None = key(values.digest(), None)
    apis: Sequence[str] = key(list_of(Text()), ())
    parameters: Sequence[str] = key(list_of(Text()), ())
    trusted: bool = key(values.flag(), False)
    targets: Targets = key(section(Targets), Targets())
    slices: Sequence[NetworkSlice] = key(list_of(section(NetworkSlice)), ())
    app_ids: Patterns = key(values.patterns(), Patterns())
    mtc_providers: Patterns = key(values.patterns(), Patterns())
    services: Mapping[str, Service] = key(map_of(section(Service)), {})
    limits: Limits = key(section(Limits), Limits())
    notifications: Webhooks = key(section(Webhooks), Webhooks())

    def conflicts(self) -> Iterator[tuple[str, str]]:
        if (self.client_secret is None) == (self.client_secret_hash is None):
            yield "", "needs exactly one of client_secret and client_secret_hash"

    def has_secret(self, secret: str) -> bool:
        digest = self.client_secret or self.client_secret_hash
        return digest is not None and digest.matches(secret)
