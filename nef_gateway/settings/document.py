"""A YAML file whose faults are reported by line.

Every scalar is read as text and the schema gives it its type. YAML's own guesses would turn
`sd: 000010` into the number 8 and `NO` into false.
"""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import yaml
from marshmallow import Schema, ValidationError

from nef_gateway.errors import StartupError
from nef_gateway.settings.files import faulty, read_text
from nef_gateway.spec import Json
from nef_gateway.spec.validation import Steps, flatten

_VARIABLE = re.compile(r"\$(\$?)\{(\w+)\}")
_NULLS = ("", "~", "null", "Null", "NULL")
_MAX_DEPTH = 32


class Document:
    def __init__(self, path: Path, environment: Mapping[str, str] | None = None) -> None:
        """With an `environment`, each ${NAME} in a value is replaced from it."""
        self._path = path
        self._environment = environment
        self._lines: dict[Steps, int] = {}
        self._faults: dict[Steps, str] = {}
        root = self._compose()
        self.data = {} if root is None else self._convert(root, ())

    def load(self, schema: Schema) -> Any:
        loaded = None
        try:
            loaded = schema.load(self.data)
        except ValidationError as error:
            for steps, reason in flatten(error.messages):
                self._faults.setdefault(steps, reason)
        self.refuse()
        return loaded

    def refuse(self, faults: Iterable[tuple[Steps, str]] = ()) -> None:
        """Stop with these faults and those found in reading, if there are any."""
        faults = (*self._faults.items(), *faults)
        found = sorted((self._line(steps), _name(steps), reason) for steps, reason in faults)
        if found:
            lines = [f"{self._path}:{line}: {name} {reason}" for line, name, reason in found]
            raise faulty(self._path, lines)

    def _line(self, steps: Steps) -> int:
        while steps and steps not in self._lines:
            steps = steps[:-1]
        return self._lines.get(steps, 1)

    def _compose(self) -> yaml.Node | None:
        # PyYAML's own message would quote the line, and with it perhaps a secret.
        text = read_text(self._path)
        try:
            root: yaml.Node | None = yaml.compose(text, yaml.BaseLoader)
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line + 1 if error.problem_mark else 1
            reason = ", ".join(filter(None, [error.context, error.problem]))
            if "'\\t'" in reason:
                reason = "found a tab; use spaces"
            elif "\xa0" in text:
                line, reason = text.count("\n", 0, text.index("\xa0")) + 1, "found a no-break space"
            reason = re.sub("'[^']{3,}'", "...", reason)  # an alias or tag may be a secret too
        except yaml.reader.ReaderError as error:
            line, reason = text.count("\n", 0, error.position) + 1, "found a control character"
        except RecursionError:
            line, reason = 1, "nested too deeply"
        except (ValueError, OverflowError):
            line = text.count("\n", 0, text.find("\\U")) + 1
            reason = "found an escape that is no character"
        else:
            return root
        raise StartupError(f"{self._path}:{line}: not valid YAML: {reason}")

    def _convert(self, node: yaml.Node, at: Steps) -> Any:
        self._lines.setdefault(at, node.start_mark.line + 1)
        if len(at) > _MAX_DEPTH:
            self.refuse([(at[:1], "is nested too deeply, or refers to itself")])
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, at)
        if isinstance(node, yaml.SequenceNode):
            return [self._convert(item, (*at, index)) for index, item in enumerate(node.value)]
        if not node.tag.startswith("tag:yaml.org"):
            self._faults[at] = "starts with !, which YAML reads as a tag; put it in quotes"
        if node.value in _NULLS and not getattr(node, "style", None):
            return None
        return _VARIABLE.sub(lambda match: self._expand(match, at), node.value)

    def _mapping(self, node: yaml.MappingNode, at: Steps) -> Json:
        own: Json = {}
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                self._faults[at] = "has a key that is not plain text"
                continue
            here = (*at, key.value)
            if key.value in own:
                self._faults[here] = f"is already set on line {self._lines[here]}"
            self._lines[here] = key.start_mark.line + 1
            own[key.value] = self._convert(value, here)
        merged = own.pop("<<", [])
        for defaults in merged if isinstance(merged, list) else [merged]:
            if isinstance(defaults, dict):
                own = defaults | own
            else:
                self._faults[(*at, "<<")] = "must refer to a mapping"
        return own

    def _expand(self, match: re.Match[str], at: Steps) -> str:
        escaped, name = match.groups()
        if self._environment is None:
            return match[0]
        if escaped:
            return match[0][1:]
        if name not in self._environment:
            self._faults[at] = f"needs the environment variable {name}, which is not set"
        return self._environment.get(name, "")


def _name(steps: Steps) -> str:
    parts = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in steps)
    return "".join(parts).removeprefix(".") or "the file"
