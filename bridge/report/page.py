"""Turns templates into pages that open offline, and in which users' text stays text."""

import base64
import hashlib
from functools import cache
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from bridge.report import words


def render(template: str, /, **context: Any) -> str:
    """Fill in a template, named by its path under ``bridge``: ``report/templates/run.html``."""
    return _environment().get_template(template).render(context)


class Script(NamedTuple):
    """A page's own script. Its content security policy names the digest, and allows no other."""

    text: Markup
    digest: str


def script(template: str) -> Script:
    """Return a script, named as a template is."""
    text = render(template)
    digest = base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
    return Script(Markup(text), f"sha256-{digest}")


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("bridge", "."),
        autoescape=True,
        undefined=StrictUndefined,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    for function in (words.percent, words.number, words.amount, words.counted):
        environment.filters[function.__name__] = function
    return environment
