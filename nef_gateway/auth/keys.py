"""The keys that sign access tokens."""

from joserfc.jwk import ECKey

from nef_gateway.errors import StartupError
from nef_gateway.settings.values import Secret
from nef_gateway.store.signing_keys import SigningKeys

_ENCRYPTED = b"ENCRYPTED PRIVATE KEY"


async def load_keys(stored: SigningKeys, passphrase: Secret | None) -> list[ECKey]:
    """The keys in the store, which the first gateway to start creates. The last one signs."""
    password = passphrase.value.decode() if passphrase else None
    fresh = ECKey.generate_key("P-256").as_pem(private=True, password=password)
    keys = []
    for position, pem in enumerate(await stored.load(fresh)):
        try:
            key = ECKey.import_key(
                pem, {"use": "sig", "alg": "ES256"}, password if _ENCRYPTED in pem else None
            )
        except (TypeError, ValueError):
            raise StartupError(
                "tokens.key_passphrase is missing or wrong: it does not open the stored signing key"
            ) from None
        if password and _ENCRYPTED not in pem:
            await stored.rewrite(position, key.as_pem(private=True, password=password))
        key.ensure_kid()
        keys.append(key)
    return keys
