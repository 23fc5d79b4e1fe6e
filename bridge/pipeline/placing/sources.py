"""The runs and traces that `place` is given, opened."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bridge.conditions.records import kept_conditions
from bridge.errors import InputError
from bridge.files.atomic import scratch_folder
from bridge.pipeline.driving import drive, lay_out
from bridge.pipeline.preparation import prepare
from bridge.pipeline.setup import Setup
from bridge.placement.days import SAME_CONTACT, Day, traced_drives
from bridge.progress import Bars
from bridge.runs.contents import buildings_of, city_of
from bridge.runs.format import SUMO_FOLDER
from bridge.runs.run import Run
from bridge.scenario.loading import load_scenario
from bridge.scenario.settings import Scenario
from bridge.traffic.recording import departures
from bridge.traffic.subscriptions import subscriptions_table, validity

_CHANGEABLE = ("layout", "delivery", "radio", "slot", "effort", "time_limit")
"""The settings that bear on a placement, and that a finished run has not used up."""
_FOUND_ENOUGH = 0.9
"""With less than this share of a run's contacts found again, the user is warned."""


@dataclass(frozen=True)
class Recorded:
    """A run or a trace."""

    day: Day
    setup: Setup
    run: Run | None = None

    def warnings(self) -> list[str]:
        """Say what makes its traffic a doubtful basis."""
        run, found = self.run, []
        if run and run.health.jammed:
            found.append(f"The traffic of {run.folder} jammed, so the sites suit a jam.")
        if run and (share := self.day.share_found(run)) < _FOUND_ENOUGH:
            found.append(
                f"Contacts at new sites are estimated, and that finds only {share:.0%} of the real "
                f"contacts of {run.folder} to within {SAME_CONTACT:g} s. Check the layout by a run."
            )
        return found


def open_source(
    source: str | Path | Run,
    first: Scenario | None,
    settings: Mapping[str, Any],
    sites: Path | None,
) -> Recorded:
    """Open a run or a trace. A trace has the settings of the ``first``, and may need ``sites``."""
    if isinstance(source, Run) or Path(source).is_dir():
        recorded = _open_run(source if isinstance(source, Run) else Run(source))
    elif Path(source).exists():
        recorded = _open_trace(Path(source), first, settings, sites)
    else:
        raise InputError(f"{source}: there is no such run folder or trace")
    if recorded.day.subscriptions.empty:
        raise InputError(f"{recorded.day.name}: it has no subscriptions to place RSUs for")
    return recorded


def scenario_for(first: Recorded, settings: Mapping[str, Any]) -> Scenario:
    """Return the settings that sites are chosen under."""
    if first.run is None:
        return first.setup.scenario
    after = load_scenario(first.run.scenario, **settings)
    for name in settings:
        if (group := name.partition(".")[0]) not in _CHANGEABLE:
            raise InputError(
                f"place takes `{group}` from {first.run.folder}; with a run, it can change only "
                f"{', '.join(_CHANGEABLE)}"
            )
    if after.radio.buildings and not first.setup.buildings:
        raise InputError(f"{first.run.folder}: it keeps no buildings; run it with radio.buildings")
    return after


def _open_run(run: Run) -> Recorded:
    city, conditions = city_of(run), kept_conditions(run.folder / SUMO_FOLDER)
    # Without its subscriptions, the setup issues new ones to the vehicles of drawn days.
    setup = Setup(
        run.scenario, city, run.rsus, run.events, None, buildings_of(run), None, conditions
    )
    return Recorded(Day.of(run, city.network), setup, run)


def _open_trace(
    file: Path, first: Scenario | None, settings: Mapping[str, Any], sites: Path | None
) -> Recorded:
    for name in sorted({"trace", "fcd"}.intersection(settings)):
        raise InputError(f"{name}: give each trace in place of a run, and not as a setting")
    changes = {**settings, "trace": file, "fcd": None, "rsus": sites, "timing": "actual"}
    scenario = load_scenario(first, **changes)
    if not (sites or scenario.sumocfg or scenario.map.source != "schematic"):
        raise InputError(
            f"{file}: a trace has no junctions to put RSUs on; list sites with --candidates FILE, "
            "or add --map"
        )
    setup = prepare(scenario, placed=False)
    with scratch_folder() as folder:
        recording, _ = drive(setup, lay_out(setup, folder), lambda update: None, Bars())
    subscribers, network = setup.subscribers(), setup.city.network
    issued = [one for start in departures(recording.trips) for one in subscribers.issue(start)]
    day = Day(
        str(file),
        network,
        traced_drives(file, scenario, network),
        validity(subscriptions_table(issued), setup.events),
        recording.trips.set_index("vehicle")["depart"],
    )
    return Recorded(day, setup)
