"""Writes docs/settings.md from the settings themselves: python -m tests.scenario.manual"""

import json
from pathlib import Path

from bridge import Scenario
from bridge.section import Section

PAGE = Path(__file__).parents[2] / "docs" / "settings.md"
MARKER = "<!-- The tables below are written by `python -m tests.scenario.manual`. -->"


def _table(group, prefix):
    values = group.model_dump(mode="json")
    yield "| Setting | Default | Meaning |\n|---|---|---|"
    for name, field in type(group).model_fields.items():
        if not isinstance(getattr(group, name), Section):
            default = json.dumps(values[name]).replace('"', "").replace(".0,", ",")
            default = default.replace(".0]", "]").removesuffix(".0")
            shown = "unset" if values[name] is None else f"`{default}`"
            yield f"| `{prefix}{name}` | {shown} | {' '.join(field.description.split())} |"


def page():
    """The page's own introduction, and a table for each group."""
    scenario = Scenario()
    lines = [PAGE.read_text(encoding="utf-8").partition(MARKER)[0] + MARKER, "\n## The run\n"]
    lines += _table(scenario, "")
    for name, group in scenario:
        if isinstance(group, Section):
            lines += [f"\n## `{name}`\n", *_table(group, f"{name}.")]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
