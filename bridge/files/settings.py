"""Combine settings from files and flags, and explain what is wrong with them."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from bridge import limits
from bridge.errors import InputError
from bridge.files.spelling import closest, did_you_mean, quoted

_Model = TypeVar("_Model", bound=BaseModel)
_MOST_FAULTS = 10


def merge(*layers: Mapping[str, Any]) -> dict[str, Any]:
    """Merge settings group by group, later layers winning. The layers are left as they are."""
    merged: dict[str, Any] = {}
    for layer in layers:
        for name, value in layer.items():
            below = merged.get(name)
            if value is None and isinstance(below, dict):
                continue  # a group with nothing under it
            if isinstance(value, Mapping):
                value = merge(below if isinstance(below, dict) else {}, value)
            merged[name] = value
    return merged


def expand_dotted(
    settings: Mapping[str, Any], *, source: Path | str = "settings"
) -> dict[str, Any]:
    """Turn ``{"live.lead": 20}`` into ``{"live": {"lead": 20}}``, at every level.

    A setting given both ways is an error.
    """
    tree: dict[str, Any] = {}
    for path, value in _leaves(settings, (), source):
        group = tree
        for name in path[:-1]:
            group = group.setdefault(name, {})
            if not isinstance(group, dict):
                raise InputError(f"{source}: {name} is set both as a value and as a group")
        if path[-1] in group and not (value == {} and isinstance(group[path[-1]], dict)):
            raise InputError(f"{source}: {'.'.join(path)} is set twice")
        group.setdefault(path[-1], value)
    return tree


def _leaves(
    settings: Mapping[str, Any], above: tuple[str, ...], source: Path | str
) -> Iterator[tuple[tuple[str, ...], Any]]:
    for key, value in settings.items():
        path = (*above, *(part.strip() for part in str(key).split(".")))
        limits.check(len(path), limits.YAML_DEPTH, f"{source}: levels of nesting")
        if isinstance(value, Mapping) and value:
            yield from _leaves(value, path, source)
        else:
            yield path, {} if isinstance(value, Mapping) else value


def validate(
    model: type[_Model],
    data: Mapping[str, Any],
    *,
    source: Path | str,
    lines: Mapping[str, int] | None = None,
) -> _Model:
    """Build ``model`` from ``data``, or raise one InputError with a line for each bad setting.

    ``source`` says where the settings came from, and ``lines`` on which line of it each dotted
    name stands, as ``read_yaml_with_lines`` returns them.
    """
    try:
        return model.model_validate(_without_empty_groups(model, data))
    except ValidationError as error:
        groups = dict(_groups(model, ""))
        faults: dict[str, list[ErrorDetails]] = {}
        for detail in error.errors(include_url=False):
            faults.setdefault(_setting_name(detail, groups), []).append(detail)
        messages = [
            f"{_place(source, name, lines or {})}: {_explain(name, details, groups)}"
            for name, details in list(faults.items())[:_MOST_FAULTS]
        ]
        if len(faults) > _MOST_FAULTS:
            messages.append(f"and {len(faults) - _MOST_FAULTS:,} more")
        raise InputError("\n".join(messages)) from None


def _without_empty_groups(model: type[BaseModel], data: Mapping[str, Any]) -> dict[str, Any]:
    """Leave out each group whose name has nothing under it, which YAML reads as null."""
    kept = dict(data)
    for name, field in model.model_fields.items():
        if isinstance(field.annotation, type) and issubclass(field.annotation, BaseModel):
            if kept.get(name) is None:
                kept.pop(name, None)
            elif isinstance(kept[name], Mapping):
                kept[name] = _without_empty_groups(field.annotation, kept[name])
    return kept


def _groups(annotation: Any, name: str) -> Iterator[tuple[str, list[str]]]:
    """Yield the dotted name of every group in a settings tree, and the settings in it."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield name, list(annotation.model_fields)
        for child, field in annotation.model_fields.items():
            yield from _groups(field.annotation, _join(name, child))
    else:
        for argument in get_args(annotation):
            yield from _groups(argument, name)


def _join(group: str, name: str) -> str:
    return f"{group}.{name}" if group else name


def _setting_name(detail: ErrorDetails, groups: dict[str, list[str]]) -> str:
    """Leave out of an error's location the list positions and the names of a union's types."""
    name = ""
    for part in detail["loc"]:
        if part in groups.get(name, ()):
            name = _join(name, str(part))
    if detail["type"] == "extra_forbidden":
        return _join(name, str(detail["loc"][-1]))
    return name


def _place(source: Path | str, name: str, lines: Mapping[str, int]) -> str:
    while name and name not in lines:
        name = name.rpartition(".")[0]
    return f"{source}, line {lines[name]}" if name else str(source)


def _explain(name: str, details: list[ErrorDetails], groups: dict[str, list[str]]) -> str:
    """Describe one setting's fault. A setting of several types has a detail for each."""
    kind, value = details[0]["type"], details[0]["input"]
    if kind == "extra_forbidden":
        return f"unknown setting {quoted(name)}{_suggest_setting(name, groups)}"
    if kind == "missing" and isinstance(details[0]["loc"][-1], str):
        return f"{name} must be set"
    if kind == "model_type" and name in groups and len(details) == 1:
        children = ", ".join(_join(name, child) for child in groups[name])
        return f"{name} is a group of settings, not {_shown(value)}; it holds {children}"
    # Where a value has the right type for one of several, only that one's complaint matters.
    mistyped = "_(type|parsing)$"
    fits = any(not re.search(f"{mistyped}|literal", detail["type"]) for detail in details)
    telling = [detail for detail in details if not (fits and re.search(mistyped, detail["type"]))]
    value = telling[0]["input"]
    causes = dict.fromkeys(_cause(d) for d in telling if quoted(d["input"]) == quoted(value))
    cause = ", or ".join(causes).replace(", or it should be", ", or")
    if isinstance(value, Mapping) and name in groups:  # a rule about the whole group
        return f"{name}: {cause}" if name else cause
    return f"{name} is {_shown(value)}: {cause}"


def _shown(value: object) -> str:
    return "empty" if value is None else quoted(value)


def _cause(detail: ErrorDetails) -> str:
    kind, message = detail["type"], detail["msg"]
    if kind == "missing":
        return "it has too few values"
    if kind in ("literal_error", "enum"):
        choices = re.findall(r"'([^']*)'", str(detail.get("ctx", {}).get("expected", "")))
        message += did_you_mean(str(detail["input"]), choices)
    if kind.endswith("_parsing") or kind == "int_from_float":
        message = message.partition(", ")[0]
    for pydantics, ours in (
        (r"^(Value error|Assertion failed), ", ""),
        (r"^(Input|Tuple|List|String|Value) should", "it should"),
        (r"^Input is not a valid path.*", "it should be a path"),
        (r"a valid integer", "a whole number"),
        (r"a valid boolean", "true or false"),
        (r"a valid string", "text"),
        (r"a valid tuple", "a list"),
        (r"a valid ", "a "),
        (r" after validation", ""),
    ):
        message = re.sub(pydantics, ours, message)
    return message


def _suggest_setting(name: str, groups: dict[str, list[str]]) -> str:
    """Look for a near miss in the same group, then for the same or a like name in any other."""
    group, _, last = name.rpartition(".")
    siblings = groups.get(group, [])
    everywhere = [(child, _join(parent, child)) for parent in groups for child in groups[parent]]
    if near := closest(last, siblings, cutoff=0.75):
        return f"; did you mean {_join(group, near)!r}?"
    if near := closest(last, (child for child, _ in everywhere), cutoff=0.8):
        names = " or ".join(repr(dotted) for child, dotted in everywhere if child == near)
        return f"; did you mean {names}?"
    if near := closest(name, (dotted for _, dotted in everywhere), cutoff=0.7):
        return f"; did you mean {near!r}?"
    return f"; the settings here are {', '.join(siblings)}"
