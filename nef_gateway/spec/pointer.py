"""JSON pointers (RFC 6901), and a search by pointers with wildcards."""

from collections.abc import Iterable
from typing import Any


def join(steps: Iterable[str | int]) -> str:
    return "".join("/" + str(step).replace("~", "~0").replace("/", "~1") for step in steps)


def split(pointer: str) -> tuple[str | int, ...]:
    """Digits are taken for an index."""
    steps = (step.replace("~1", "/").replace("~0", "~") for step in pointer.split("/")[1:])
    return tuple(int(step) if step.isascii() and step.isdigit() else step for step in steps)


def find(document: Any, pattern: str) -> list[tuple[str, Any]]:
    """The pointer and value of every match. A `*` is each item of an array or a map.

    Anything of another shape is passed over, so this is safe on a body that failed validation.
    """
    matches: list[tuple[str, Any]] = [("", document)]
    for step in pattern.split("/")[1:]:
        if step == "*":
            matches = [
                (at + join([name]), child)
                for at, value in matches
                if isinstance(value, dict | list)
                for name, child in (value.items() if isinstance(value, dict) else enumerate(value))
            ]
        else:
            matches = [
                (f"{at}/{step}", value[step])
                for at, value in matches
                if isinstance(value, dict) and step in value
            ]
        if not matches:
            break
    return matches


def get(document: Any, pointer: str) -> Any:
    """The value at a pointer without wildcards, or None."""
    return next((value for _, value in find(document, pointer)), None)


def put(document: Any, pointer: str, value: Any) -> Any:
    """A copy with the value at a pointer without wildcards. None removes it."""
    _, name, *deeper = pointer.split("/")
    if not isinstance(document, dict) or (value is None and name not in document):
        return document
    if deeper:
        value = put(document.get(name, {}), join(deeper), value)
    elif value is None:
        return {key: each for key, each in document.items() if key != name}
    return document | {name: value}
