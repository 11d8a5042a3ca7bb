"""The names of keys and resources."""

import re
import secrets
import time
from typing import NamedTuple, Self

FORMAT = "nef:format"
AFS = "nef:afs"
SIGNING_KEYS = "nef:signing-keys"
BELL = "nef:bell"

ID_LENGTH = 32
_ID = re.compile(f"[0-9a-f]{{{ID_LENGTH}}}")


def prefix(af: str) -> str:
    return f"nef:{{{af}}}:"


def af_of(key_prefix: str) -> str:
    return key_prefix.removeprefix("nef:{").removesuffix("}:")


def is_id(text: str) -> bool:
    return _ID.fullmatch(text) is not None


class Ref(NamedTuple):
    """Names one resource."""

    api: str
    af: str
    id: str

    @classmethod
    def new(cls, api: str, af: str) -> Self:
        # The time comes first, so that ids sort by age and lists need no other order.
        return cls(api, af, f"{time.time_ns() // 1000:014x}{secrets.token_hex(9)}")

    @classmethod
    def from_member(cls, af: str, member: str) -> Self:
        api, resource_id = member.split("/")
        return cls(api, af, resource_id)

    @property
    def member(self) -> str:
        """The resource's name among its AF's keys and sets."""
        return f"{self.api}/{self.id}"
