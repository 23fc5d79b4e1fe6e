"""The public surface of ``bridge`` and ``scheduler``, as one line for each promise.

``surface.txt`` is this script's output for every release so far. Each adds its own lines to it.
A line that starts with ``requires`` is a demand on the caller; any other is something offered.
"""

import dis
import inspect
import typing

import pydantic
import typer.main

import bridge
import bridge.cli
import scheduler
import scheduler.benchmark
import scheduler.synthetic

NAMED_BY_THE_DOCS = [scheduler.synthetic.generate, scheduler.benchmark.compare]


def surface():
    lines = {*command("rsu-bridge", typer.main.get_command(bridge.cli.app))}
    for package in bridge, scheduler:
        for name in package.__all__:
            lines.update(exported(f"{package.__name__}.{name}", getattr(package, name)))
    for value in NAMED_BY_THE_DOCS:
        lines.update(exported(f"{value.__module__}.{value.__name__}", value))
    return lines


def is_ours(kind):
    return inspect.isclass(kind) and kind.__module__.split(".")[0] in ("bridge", "scheduler")


def exported(path, value):
    yield path
    if isinstance(value, tuple):
        yield from (f"{path} holds {item}" for item in value)
    elif not inspect.isclass(value):
        yield from parameters(path, inspect.signature(value))
        yield from result(f"{path}()", value)
    elif issubclass(value, Exception):
        yield from (f"{path} is a {base.__name__}" for base in value.__mro__[1:-3])
    else:
        yield from attributes(path, value)
        if typing.Protocol in value.__bases__:
            yield from (f"requires {path} {name}" for name in attribute_names(value))
        elif issubclass(value, pydantic.BaseModel):
            yield from settings(path, value)
        else:
            yield from parameters(path, inspect.signature(value))


def parameters(path, signature):
    yield f"{path} is callable"
    given = [p for p in signature.parameters.values() if p.name != "self"]
    for position, p in enumerate(given):
        if p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD):
            yield f"{path} takes any {'keyword' if p.kind is p.VAR_KEYWORD else 'argument'}"
            continue
        name = f"#{position}" if p.kind is p.POSITIONAL_ONLY else p.name
        if p.kind is not p.KEYWORD_ONLY:
            yield f"{path} takes {name} at position {position}"
        yield f"{path} takes {name}"
        yield f"requires {path} {name}" if p.default is p.empty else f"{path} {name}={p.default!r}"


def result(path, function):
    """Yield the attributes of what a function returns, if that is a class without a public name."""
    kind = inspect.signature(function).return_annotation
    if isinstance(kind, str):
        kind = inspect.unwrap(function).__globals__.get(kind)
    if is_ours(kind):
        if kind.__name__ in (*bridge.__all__, *scheduler.__all__):
            yield f"{path} is a {kind.__name__}"
        else:
            yield from (f"{path}.{name}" for name in attribute_names(kind))


def attribute_names(kind):
    """Return the public names that a class declares, or that its methods assign."""
    names = set()
    for base in filter(is_ours, kind.__mro__):
        names.update(vars(base), inspect.get_annotations(base))
        for method in filter(inspect.isfunction, vars(base).values()):
            code = dis.get_instructions(method)
            names.update(step.argval for step in code if step.opname == "STORE_ATTR")
    inherited = dir(pydantic.BaseModel) if issubclass(kind, pydantic.BaseModel) else ()
    return {name for name in names if not name.startswith("_") and name not in inherited}


def attributes(path, kind):
    for name in attribute_names(kind):
        yield f"{path}.{name}"
        member = inspect.getattr_static(kind, name, None)
        if inspect.isfunction(member) or isinstance(member, classmethod | staticmethod):
            yield from parameters(f"{path}.{name}", inspect.signature(getattr(kind, name)))
        elif getter := getattr(member, "fget", None) or getattr(member, "func", None):
            yield from result(f"{path}.{name}", getter)


def settings(path, model):
    for name, field in model.model_fields.items():
        yield f"{path}.{name}"
        if field.is_required():
            yield f"requires {path} {name}"
        for kind in field.annotation, *typing.get_args(field.annotation):
            if is_ours(kind) and issubclass(kind, pydantic.BaseModel):
                yield from settings(f"{path}.{name}", kind)


def command(path, given):
    yield f"{path} is callable"
    arguments = [p for p in given.params if p.param_type_name == "argument"]
    for p in given.params:
        if p in arguments:
            names = [f"#{arguments.index(p)}"]
        else:
            names = [f"{flag}{'' if p.is_flag else ' VALUE'}" for flag in p.opts + p.secondary_opts]
        for name in names:
            yield f"{path} takes {name}"
            if p.multiple or p.nargs == -1:
                yield f"{path} takes {name} repeatedly"
            if p.required:
                yield f"requires {path} {name}"
            elif p.default is not None:
                yield f"{path} {name.removesuffix(' VALUE')}={p.default}"
    for name, subcommand in getattr(given, "commands", {}).items():
        yield from command(f"{path}/{name}", subcommand)


if __name__ == "__main__":
    print(*sorted(surface()), sep="\n")
