"""Turns templates into pages that open offline, and in which users' text stays text."""

from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from bridge.report import words


def render(template: str, /, **context: Any) -> str:
    """Fill in a template, named by its path under ``bridge``: ``report/templates/run.html``."""
    return _environment().get_template(template).render(context)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("bridge", "."),
        autoescape=True,
        undefined=StrictUndefined,
    )
    for function in (words.percent, words.number, words.amount, words.counted):
        environment.filters[function.__name__] = function
    return environment
