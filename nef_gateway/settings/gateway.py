"""The sections of the configuration file, and loading it."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from nef_gateway.net.sockets import Address
from nef_gateway.settings import values
from nef_gateway.settings.afs import AF_ID, AF_ID_FORM, ConfiguredAf
from nef_gateway.settings.document import Document
from nef_gateway.settings.sections import Section, key, list_of, map_of, schema_of, section
from nef_gateway.settings.store import StoreSettings
from nef_gateway.settings.tls import ClientTls
from nef_gateway.settings.values import Digest, Network, Secret
from nef_gateway.spec.fields import Parsed


@dataclass(frozen=True, kw_only=True)
class Listener(Section):
    listen: Address = key(values.address())
    api_root: str | None = key(values.origin(), None)
    max_in_flight: int = key(values.integer(1), 512)

    def conflicts(self) -> Iterator[tuple[str, str]]:
        if self.api_root is None and self.listen.host in ("0.0.0.0", "::"):
            yield "api_root", f"is required, since no link can point at {self.listen.host}"


@dataclass(frozen=True, kw_only=True)
class Northbound(Listener):
    listen: Address = key(values.address(), Address("127.0.0.1", 8080))
    max_body_bytes: int = key(values.integer(1024), 1024 * 1024)


@dataclass(frozen=True, kw_only=True)
class Callbacks(Listener):
    listen: Address = key(values.address(), Address("127.0.0.1", 8081))


@dataclass(frozen=True, kw_only=True)
class Admin(Section):
    listen: Address = key(values.address(), Address("127.0.0.1", 8082))
    token: Digest | None = key(values.hashed_secret(), None)
    metrics_token: Digest | None = key(values.hashed_secret(), None)
    audit_entries: int = key(values.integer(1), 100_000)


@dataclass(frozen=True, kw_only=True)
class Tracing(Section):
    endpoint: str | None = key(values.base_url(), None)
    ratio: float = key(values.ratio(), 1.0)


@dataclass(frozen=True, kw_only=True)
class Tokens(Section):
    lifetime: int = key(values.integer(1, 86400), 600)
    key_passphrase: Secret | None = key(values.secret(), None)


@dataclass(frozen=True, kw_only=True)
class Peer(Section):
    url: str = key(values.base_url())


@dataclass(frozen=True, kw_only=True)
class Core(Section):
    udm: Peer = key(section(Peer))
    udr: Peer = key(section(Peer))
    timeout: float = key(values.seconds(0.01, 60), 3.0)
    late_write_grace: float = key(values.seconds(), 15.0)


@dataclass(frozen=True, kw_only=True)
class Notifications(Section):
    retry_delays: Sequence[float] = key(
        list_of(values.seconds(0)), (1, 5, 30, 120, 600, 1800, 3600, 7200)
    )
    timeout: float = key(values.seconds(0.01, 300), 10.0)
    allow_networks: Sequence[Network] = key(values.networks(), ())
    tls: ClientTls = key(section(ClientTls), ClientTls())
    max_backlog: int = key(values.integer(1), 100_000)
    max_dead_letters: int = key(values.integer(1), 10_000)
    websocket_wait: float = key(values.seconds(), 86400.0)


@dataclass(frozen=True, kw_only=True)
class Range(Section):
    min: int = key(values.integer(0), 0)
    max: int = key(values.integer(0), 2**31 - 1)

    def conflicts(self) -> Iterator[tuple[str, str]]:
        if self.max < self.min:
            yield "max", "is below min"


@dataclass(frozen=True, kw_only=True)
class NetworkParameters(Section):
    maximum_latency: Range = key(section(Range), Range())
    maximum_response_time: Range = key(section(Range), Range())
    downlink_packets: Range = key(section(Range), Range())


def _af_id(text: str) -> str:
    if not re.fullmatch(AF_ID, text):
        raise ValueError
    return text


@dataclass(frozen=True, kw_only=True)
class Settings(Section):
    northbound: Northbound = key(section(Northbound), Northbound())
    callbacks: Callbacks = key(section(Callbacks), Callbacks())
    admin: Admin = key(section(Admin), Admin())
    tokens: Tokens = key(section(Tokens), Tokens())
    tracing: Tracing = key(section(Tracing), Tracing())
    store: StoreSettings = key(section(StoreSettings))
    core: Core = key(section(Core))
    notifications: Notifications = key(section(Notifications), Notifications())
    network_parameters: NetworkParameters = key(section(NetworkParameters), NetworkParameters())
    tracking_areas: Path | None = key(values.path(), None)
    afs: Mapping[str, ConfiguredAf] = key(
        map_of(section(ConfiguredAf), Parsed(_af_id, f"named with {AF_ID_FORM}")),
        {},
    )


def load(
    path: Path, environment: Mapping[str, str], choices: Mapping[str, Collection[str]]
) -> Settings:
    """`choices` holds, for an AF's key, the names that the installed APIs know."""
    document = Document(path, environment)
    with_folder = values.folder.set(path.absolute().parent)
    with_choices = values.choices.set(choices)
    try:
        settings: Settings = document.load(schema_of(Settings))
    finally:
        values.folder.reset(with_folder)
        values.choices.reset(with_choices)
    return settings
