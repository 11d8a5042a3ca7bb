"""http and https URLs, from a request or the configuration."""

import re
from urllib.parse import quote

from yarl import URL

MAX_URL = 2048
_UNRESERVED = re.compile(r"[A-Za-z0-9._~-]*")


def encoded(text: str, safe: str = "") -> str:
    """For a path segment or a query's value. Most need nothing, and `quote` is slow to say so."""
    return text if _UNRESERVED.fullmatch(text) else quote(text, safe)


def http_url(text: str) -> URL:
    """Raise ValueError for all but an absolute URL without a user name or password."""
    try:
        url = URL(text)
    except IndexError:  # what yarl makes of some bracketed hosts
        raise ValueError from None
    if (
        url.scheme not in ("http", "https")
        or not url.host
        or not url.port
        or url.user is not None
        or url.password is not None
        or len(text) > MAX_URL
        or re.search(r"[\x00-\x20\x7f\\]", text)
    ):
        raise ValueError
    return url
