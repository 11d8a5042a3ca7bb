"""Where a webhook may go. An AF chooses the URL, and must not reach the operator's network."""

import socket
from collections.abc import Iterable
from contextlib import suppress
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network
from typing import Self

from nef_gateway.settings.afs import Af
from nef_gateway.settings.gateway import Settings
from nef_gateway.settings.values import Network
from nef_gateway.spec.urls import http_url

SETTING = "notifications.allow_networks"

_GLOBAL_UNICAST = ip_network("2000::/3")
_NAT64 = ip_network("64:ff9b::/96")
# Special-purpose ranges that some supported Pythons still call global.
_NOT_PUBLIC = [ip_network(net) for net in ("192.0.0.0/24", "192.88.99.0/24", "3fff::/20")]


class Destinations:
    """Public addresses, and the networks that the operator allows one AF besides."""

    def __init__(self, allowed: Iterable[Network]) -> None:
        self.allowed = tuple(allowed)

    @classmethod
    def of(cls, settings: Settings, af: Af) -> Self:
        return cls([*settings.notifications.allow_networks, *af.notifications.allow_networks])

    def allows(self, address: str) -> bool:
        ip = ip_address(address)
        if isinstance(ip, IPv6Address) and ip.ipv4_mapped:
            ip = ip.ipv4_mapped
        return any(ip in network for network in self.allowed) or _is_public(ip)

    def may_allow(self, url: str) -> bool:
        """False if the URL is refused whatever DNS says. Each connection is checked again."""
        host = (http_url(url).raw_host or "").rstrip(".")
        if host == "localhost" or host.endswith(".localhost"):
            return self.allows("127.0.0.1") or self.allows("::1")
        with suppress(OSError):
            host = socket.inet_ntoa(socket.inet_aton(host))  # 2130706433, 0x7f.1 and the like
        with suppress(ValueError):
            return self.allows(host)
        return True


def _is_public(ip: IPv4Address | IPv6Address) -> bool:
    if isinstance(ip, IPv6Address):
        # These lead to an IPv4 address, by a translator or a tunnel.
        if ip in _NAT64:
            return _is_public(IPv4Address(ip.packed[-4:]))
        if ip.sixtofour or ip.teredo or ip not in _GLOBAL_UNICAST:
            return False
    return ip.is_global and not ip.is_multicast and not any(ip in net for net in _NOT_PUBLIC)
