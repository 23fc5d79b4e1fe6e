"""The parts of the program that a run uses, each with a mark that changes when its results do."""

from bridge import sumo_tools
from bridge.files import schemas
from bridge.files.presets import shipped
from bridge.files.yaml import read_yaml
from bridge.planning.closed_loop.importing import source_digests
from bridge.planning.labels import parse_label
from bridge.scenario.settings import Scenario, draws_places, trace_of, uses_radio, uses_relay
from bridge.study.store import key_of
from bridge.versions import REVISIONS

Revisions = dict[str, int | str | None]

SUMO = "SUMO"
PLACES = "the events' places"


def traffic_revisions(scenario: Scenario) -> Revisions:
    """Return the marks of what makes a recording."""
    source = "trace" if trace_of(scenario) else "sumocfg" if scenario.sumocfg else "generated"
    marks = _numbered(source, "layout", *["placement"] * scenario.layout.by_traffic)
    if scenario.simulate and source != "trace":
        marks[SUMO] = sumo_tools.version()
    if draws_places(scenario) or (source != "trace" and _lists_places(scenario)):
        marks[PLACES] = "on the roads"  # No number, so that no run from before places has it.
    name = dict(scenario).get("conditions")
    if preset := shipped("conditions").get(name) if isinstance(name, str) else None:
        parts = {k: v for k, v in read_yaml(preset).items() if k not in ("description", "fit")}
        marks[f"the conditions {name}"] = key_of(parts)
    return marks


def planning_revisions(scenario: Scenario) -> Revisions:
    """Return the marks of what makes results of a recording."""
    models = [parse_label(label)[0].model for label in scenario.timing]
    marks = _numbered("subscriptions", *models, *scenario.algorithm, "delivery")
    if uses_radio(scenario):
        marks |= _numbered("radio")
    if uses_relay(scenario):
        marks |= _numbered("relay")
    return {**marks, **source_digests(models)}


def changed(then: Revisions, now: Revisions) -> list[str]:
    """Return the parts that give other results ``now`` than they did ``then``."""
    return [part for part, mark in now.items() if mark != then.get(part, 1)]


def _lists_places(scenario: Scenario) -> bool:
    file = scenario.events.file
    return file is not None and schemas.read_events_with_places(file).shape[1] > len(schemas.EVENTS)


def _numbered(*parts: str) -> Revisions:
    return {part: REVISIONS.get(part, 1) for part in parts}
