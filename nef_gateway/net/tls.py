"""What a listener presents, and whom it lets in."""

import ssl
from pathlib import Path
from typing import NamedTuple

from nef_gateway.errors import StartupError


class ServerTls(NamedTuple):
    certificate: Path
    private_key: Path
    client_ca: Path | None = None
    client_optional: bool = False

    @property
    def files(self) -> tuple[Path | None, ...]:
        return self.certificate, self.private_key, self.client_ca

    def context(self) -> ssl.SSLContext:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.minimum_version = ssl.TLSVersion.TLSv1_2
        loading = f"{self.certificate} with {self.private_key}"
        try:
            context.load_cert_chain(self.certificate, self.private_key, password="")
            if self.client_ca:
                loading = str(self.client_ca)
                context.load_verify_locations(self.client_ca)
                context.verify_mode = (
                    ssl.CERT_OPTIONAL if self.client_optional else ssl.CERT_REQUIRED
                )
        except OSError as error:
            raise StartupError(f"cannot load {loading}: {error}") from None
        return context
