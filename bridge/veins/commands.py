"""Export a plan to Veins, run it there, and import what was received."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from bridge.errors import InputError
from bridge.files.atomic import claimed, locked
from bridge.files.settings import validate
from bridge.files.tables import write_table
from bridge.progress import Bars
from bridge.report.html import write_report
from bridge.runs.run import Run
from bridge.runs.saving import save
from bridge.veins.comparison import judge_trace, shared_contacts
from bridge.veins.installation import find_installation
from bridge.veins.plans import VEINS_FOLDER, PlanName, choose_plan, project_of
from bridge.veins.project import COMPARISON_FILE, INI_FILE, RECEPTIONS_FILE, RESULTS_FOLDER
from bridge.veins.results import read_receptions
from bridge.veins.settings import VeinsSettings
from bridge.veins.simulation import compile_project, simulate

_SAME_TRAFFIC = 0.99
"""Not 1: the trace is rounded to centimetres, which can make or break a grazing contact."""

_Compared = tuple[dict[str, Any], "pd.Series[bool]"]


def export_veins(
    run: str | Path | Run,
    *,
    timing: str | None = None,
    algorithm: str | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    **settings: Any,
) -> Path:
    """Write one plan of a run as a complete Veins project, and return its folder.

    Args:
        run: The finished run, or its folder.
        timing: The plan's timing model. Of the plans that fit, the one that delivers most is taken.
        algorithm: The plan's algorithm.
        out: The project's folder. Unset: ``veins/TIMING_ALGORITHM`` in the run's.
        overwrite: Whether a project that is already there may be replaced.
        **settings: Any of the ``veins`` group, in place of the run's own.
    """
    run = _open(run)
    plan = choose_plan(run, timing, algorithm)
    project, chosen = project_of(run, plan), _settings(run, settings)
    folder = Path(out) if out else plan.folder(run)
    if folder.resolve() == run.folder.resolve():
        raise InputError(f"{folder}: this is the run's own folder; choose another for the project")
    with claimed(folder, overwrite=overwrite):
        plan.write(folder)
        project.write(folder, chosen)
    return folder


def run_veins(
    run: str | Path | Run,
    *,
    timing: str | None = None,
    algorithm: str | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    progress: bool = False,
    **settings: Any,
) -> pd.DataFrame:
    """Simulate one plan of a run in your own Veins, and import the result as ``import_veins`` does.

    The plan is exported first, unless its project is already there: your changes to it are kept.

    Args:
        run: The finished run, or its folder.
        timing: As for ``export_veins``.
        algorithm: As for ``export_veins``.
        out: As for ``export_veins``.
        overwrite: Whether to export again over a project that is already there.
        progress: Whether to show progress bars on standard error.
        **settings: As for ``export_veins``, such as ``veins_home=...``.

    Raises:
        ToolError: OMNeT++, Veins or a SUMO that fits is missing, or one of them failed.
    """
    run = _open(run)
    installation = find_installation(_settings(run, settings))
    plan = choose_plan(run, timing, algorithm)
    folder = Path(out) if out else plan.folder(run)
    if overwrite or not (folder / INI_FILE).is_file():
        export_veins(run, **plan._asdict(), out=folder, overwrite=overwrite, **settings)
    elif project_of(run, plan).label().encode() not in (folder / INI_FILE).read_bytes():
        raise InputError(f"{folder}: it holds another plan or run; pass --overwrite to replace it")
    elif any(name.endswith("interference_distance") for name in settings):
        raise InputError(f"{folder}: pass --overwrite to export it again with the new distance")
    bars = Bars(shown=progress)
    with bars.bar("Compiling the applications"):
        compile_project(folder, installation)
    with bars.bar(f"Simulating {plan} in Veins", 1) as update:
        simulate(folder, installation, lambda share: update(share, ""))
    with bars.bar("Importing"):
        return _import(run, [folder], installation.versions)


def import_veins(run: str | Path | Run, *, project: str | Path | None = None) -> pd.DataFrame:
    """Add Veins' delivery to a run's tables, as ``actual_veins``, and to its report.

    Args:
        run: The run that was exported, or its folder.
        project: The project's folder. Unset: each one in the run's ``veins`` that has results.

    Returns:
        A row for each plan: timing, algorithm, and the counts subscriptions, actual_veins,
        built_in (delivered by the built-in radio, or relay, in the traffic that Veins drove) and
        same_outcome; then same_traffic, and same_contacts (the share of the run's contacts that
        Veins met too).
    """
    run = _open(run)
    found = (run.folder / VEINS_FOLDER).glob(f"*/{RESULTS_FOLDER}/{RECEPTIONS_FILE}")
    folders = [Path(project)] if project else sorted(path.parents[1] for path in found)
    if not folders:
        raise InputError(
            f"{run.folder / VEINS_FOLDER}: no project here has results; simulate one with "
            "`rsu-bridge veins run`, or name its folder with --project"
        )
    return _import(run, folders, {})


def _open(run: str | Path | Run) -> Run:
    return run if isinstance(run, Run) else Run(run)


def _settings(run: Run, changes: dict[str, Any]) -> VeinsSettings:
    named = {name.removeprefix("veins."): value for name, value in changes.items()}
    return validate(VeinsSettings, run.scenario.veins.model_dump() | named, source="veins")


def _import(run: Run, folders: list[Path], versions: dict[str, str]) -> pd.DataFrame:
    compared = [_compare(run, folder) for folder in folders]
    with locked(run.folder):
        _store(run, compared, versions)
        write_report(run)
    return pd.DataFrame([summary for summary, _ in compared])


def _store(run: Run, compared: list[_Compared], versions: dict[str, str]) -> None:
    latest = Run(run.folder)  # Another plan may have been imported while this one was simulated.
    outcomes = _with_column(latest.outcomes, "boolean")
    results = _with_column(latest.results, "Int64")
    notes = {PlanName(n["timing"], n["algorithm"]): n for n in latest.info.get("veins", [])}
    for summary, delivered in compared:
        plan = PlanName(summary["timing"], summary["algorithm"])
        rows = plan.rows(outcomes)
        outcomes.loc[rows, "actual_veins"] = outcomes["subscription"][rows].map(delivered)
        results.loc[plan.rows(results), "actual_veins"] = summary["actual_veins"]
        notes[plan] = summary | {"versions": versions}
    info = latest.info | {"veins": list(notes.values())}
    save(run.folder, {"outcomes": outcomes, "results": results}, info)
    run.outcomes, run.results, run.info = outcomes, results, info


def _compare(run: Run, folder: Path) -> _Compared:
    """Return a project's summary, and whether Veins delivered each subscription."""
    plan = choose_plan(run, *PlanName.read(folder))
    project = project_of(run, plan)
    veins = read_receptions(folder, project)
    if project.places:
        valid = project.places.ended_there(project.subscriptions, folder / RESULTS_FOLDER)
        project = replace(project, subscriptions=valid)
        veins = veins.where(veins < valid["end"].to_numpy())
    built_in, contacts = judge_trace(folder, project)
    times = pd.DataFrame({"veins": veins, "built_in": built_in}).round(3).reset_index()
    write_table(times, folder / RESULTS_FOLDER / COMPARISON_FILE)
    same_contacts = shared_contacts(run.contacts, contacts, project.step)
    summary = {
        **plan._asdict(),
        "subscriptions": len(veins),
        "actual_veins": int(veins.count()),
        "built_in": int(built_in.count()),
        "same_outcome": int((veins.notna() == built_in.notna()).sum()),
        "same_traffic": same_contacts >= _SAME_TRAFFIC,
        "same_contacts": round(same_contacts, 4),
    }
    return summary, veins.notna()


def _with_column(table: pd.DataFrame, dtype: str) -> pd.DataFrame:
    """Return a copy that has an ``actual_veins`` column which may hold blanks."""
    blank = pd.Series(pd.NA, index=table.index)
    return table.assign(actual_veins=table.get("actual_veins", blank)).astype(
        {"actual_veins": dtype}
    )
