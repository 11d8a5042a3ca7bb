"""The Lua scripts, each put together with the libraries that it uses."""

import hashlib
import re
from importlib.resources import files
from typing import NamedTuple

_LIBRARIES = ("_base", "_queue", "_lease", "_idempotency")  # each may use those before it
_DEFINED = re.compile(rb"^local (?:function )?(\w+)", re.MULTILINE)


class Script(NamedTuple):
    digest: str
    source: bytes


def load() -> dict[str, Script]:
    sources = {
        file.name.removesuffix(".lua"): file.read_bytes()
        for file in (files(__package__) / "lua").iterdir()
    }
    libraries = [sources.pop(name) for name in _LIBRARIES]
    return {name: _link(source, libraries) for name, source in sources.items()}


def _link(source: bytes, libraries: list[bytes]) -> Script:
    """Not all of them: the server makes a library's functions anew for each call."""
    for library in reversed(libraries):
        if set(_DEFINED.findall(library)).intersection(re.findall(rb"\w+", source)):
            source = library + source
    return Script(hashlib.sha1(source).hexdigest(), source)
