"""Read YAML by the core rules of version 1.2, where ``no``, ``1:30`` and dates are text."""

import copy
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NoReturn

import yaml

from bridge import limits
from bridge.errors import InputError
from bridge.files.encoding import to_utf8
from bridge.files.spelling import quoted
from bridge.files.streams import read_bytes

_WORDS: dict[str, object] = {
    **dict.fromkeys(("", "~", "null", "Null", "NULL")),
    **dict.fromkeys(("true", "True", "TRUE"), True),
    **dict.fromkeys(("false", "False", "FALSE"), False),
}
_INTEGER = re.compile(r"[-+]?[0-9]{1,100}")
_OTHER_BASE = re.compile(r"0o[0-7]{1,100}|0x[0-9a-fA-F]{1,100}")
_FLOAT = re.compile(r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?")
_NOT_FINITE = re.compile(r"[-+]?\.(inf|Inf|INF)|\.(nan|NaN|NAN)")
_STRING_TAG = "tag:yaml.org,2002:str"


def read_yaml(path: Path | str) -> dict[str, Any]:
    """Return the mapping that a YAML file holds. An empty file is an empty mapping."""
    return read_yaml_with_lines(path)[0]


def read_yaml_with_lines(path: Path | str) -> tuple[dict[str, Any], dict[str, int]]:
    """Return a YAML file's mapping, and the line of each dotted key, such as ``live.lead``."""
    text = to_utf8(read_bytes(path, limit=limits.YAML_BYTES), path).decode()
    document = _Document(_with_plain_punctuation(text), path)
    value = document.read()
    if value is not None and not isinstance(value, dict):
        raise InputError(f"{path}: expected lines of 'name: value', but found {quoted(value)}")
    return value or {}, document.lines


def parse_value(text: str) -> Any:
    """Return the value in ``--set KEY=VALUE``.

    A list, a mapping or quoted text is read as YAML. Anything else is one plain value, so that a
    path may hold ``#`` or ``: ``.
    """
    text = text.strip()
    if text.startswith(("[", "{", '"', "'")):
        return _Document(text, f"the value {quoted(text)}").read()
    return _plain_value(text)


def _with_plain_punctuation(text: str) -> str:
    """Mend the spaces and colons that web pages and Japanese keyboards put round a name."""
    text = re.sub(r"(?m)^[ \u00a0]+", lambda indent: " " * len(indent[0]), text)
    return re.sub(r"(?m)^( *[A-Za-z_][\w.]*)(?::[\u00a0\u3000]|\uff1a\u3000?)", r"\1: ", text)


def _plain_value(text: str) -> object:
    if text in _WORDS:
        return _WORDS[text]
    number = text
    if re.fullmatch(r"[\uff0b-\uff19\u2212.\d-]+", text):  # as a Japanese keyboard types numbers
        number = unicodedata.normalize("NFKC", text).replace("\u2212", "-")
    if _INTEGER.fullmatch(number):
        return int(number)
    if _OTHER_BASE.fullmatch(number):
        return int(number, 0)
    if _FLOAT.fullmatch(number):
        return float(number)
    if _NOT_FINITE.fullmatch(number):
        return float(number.replace(".", ""))
    return text


class _Document:
    """Builds values from PyYAML's events, so that limits hold before anything large exists."""

    def __init__(self, text: str, source: Path | str) -> None:
        self.lines: dict[str, int] = {}
        self._text, self._source = text, source
        self._events: Iterator[Any] = yaml.parse(text, yaml.SafeLoader)
        self._anchors: dict[str, tuple[Any, int]] = {}  # each value, and its count of nodes
        self._nodes = 0

    def read(self) -> Any:
        try:
            return self._only_document()
        except yaml.MarkedYAMLError as error:
            self._refuse_syntax(error)
        except yaml.reader.ReaderError as error:
            line = self._text.count("\n", 0, error.position) + 1
            self._refuse(line, f"the character U+{error.character:04X} is not allowed in YAML")
        except InputError:
            raise
        except (ValueError, OverflowError):  # PyYAML lets chr()'s own errors through
            raise InputError(f"{self._source}: an escape such as \\U names no character") from None

    def _only_document(self) -> Any:
        value = None
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                found = self._value(event, ())
                if value is not None and found is not None:
                    self._refuse(_line(event), "a second document begins; remove the '---' line")
                value = value if found is None else found
        return value

    def _value(self, event: Any, where: tuple[str, ...]) -> Any:
        """Build the value that begins with ``event``, at the keys ``where``."""
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event, where)
        before = self._nodes
        self._count(event, nodes=1, depth=len(where))
        if event.tag not in (None, _STRING_TAG):
            self._refuse(_line(event), f"the tag {quoted(event.tag)} is not accepted")
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            value = event.value if event.style or event.tag else _plain_value(event.value)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._value(item, (*where, str(i))) for i, item in enumerate(self._items())]
        else:
            value = self._mapping(where)
        if event.anchor is not None:
            self._anchors[event.anchor] = value, self._nodes - before
        return value

    def _items(self) -> Iterator[Any]:
        """Yield the first event of each item of the list or mapping that is being read."""
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _alias(self, event: Any, where: tuple[str, ...]) -> Any:
        if event.anchor not in self._anchors:
            self._refuse(_line(event), f"*{event.anchor} names no anchor; put text in quotes")
        value, nodes = self._anchors[event.anchor]
        self._count(event, nodes=nodes, depth=len(where) + _depth(value))
        return copy.deepcopy(value)

    def _mapping(self, where: tuple[str, ...]) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        lines: dict[str, int] = {}
        for event in self._items():
            line = _line(event)
            if not isinstance(event, yaml.ScalarEvent):
                self._refuse(line, "a name must be plain text")
            key = event.value
            if key.startswith("\u3000"):
                self._refuse(line, "indent with plain spaces, not full-width ones")
            if key in lines:
                self._refuse(line, f"{quoted(key)} is repeated from line {lines[key]}")
            lines[key] = self.lines[".".join((*where, key))] = line
            mapping[key] = self._value(next(self._events), (*where, key))
        if "<<" in mapping:
            merged = mapping.pop("<<")
            for defaults in merged if isinstance(merged, list) else [merged]:
                if not isinstance(defaults, dict):
                    self._refuse(lines["<<"], "'<<' takes a mapping, or a list of them")
                mapping = defaults | mapping
        return mapping

    def _count(self, event: Any, *, nodes: int, depth: int) -> None:
        self._nodes += nodes
        place = f"{self._source}, line {_line(event)}"
        limits.check(self._nodes, limits.YAML_NODES, f"{place}: values, with aliases expanded")
        limits.check(depth, limits.YAML_DEPTH, f"{place}: levels of nesting")

    def _refuse_syntax(self, error: yaml.MarkedYAMLError) -> NoReturn:
        cause = error.problem or ""
        if "'\\t'" in cause:
            cause = "YAML takes spaces here, not a tab"
        elif "escape" in cause or "hexadecimal" in cause:
            cause = "put a path with backslashes in single quotes, not double ones"
        elif cause.startswith("mapping values are not"):
            cause = "unexpected ':'; check the indentation, and for a space after the ':' above"
        elif error.context and error.context_mark:
            cause += f", {error.context} from line {error.context_mark.line + 1}"
        self._refuse(error.problem_mark.line + 1 if error.problem_mark else 1, cause)

    def _refuse(self, line: int, cause: str) -> NoReturn:
        raise InputError(f"{self._source}, line {line}: {cause}") from None


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


def _depth(value: object) -> int:
    items = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return max((_depth(item) + 1 for item in items), default=0)
