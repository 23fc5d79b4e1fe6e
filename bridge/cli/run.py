"""The commands that make and read run folders."""

from pathlib import Path
from typing import Annotated, Any

import typer

from bridge.cli.options import Changes, Overwrite, RunFolder, settings_from
from bridge.cli.sweep import print_sweep


def _text(metavar: str, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, show_default=False)


_Map = Annotated[
    str | None, _text("FILE", "An OSM or .net.xml file, or west,south,east,north.", "--map")
]
_Rsus = Annotated[str | None, _text("N|FILE", "A count, a layout file or a layout preset.")]
_Sumocfg = Annotated[str | None, _text("FILE", "Your own SUMO scenario.")]
_Trace = Annotated[
    str | None, _text("FILE", "GPS drives or FCD, in place of running SUMO.", "--trace", "--fcd")
]
_Backend = Annotated[str | None, _text("NAME", "libsumo (the default) or traci.")]
_Timing = Annotated[
    str | None,
    _text(
        "A,B",
        "actual, average-speed, paper, speed-limit, learned, live, always-on, on-demand, "
        "upstream, instant, or module:name.",
    ),
]
_Algorithm = Annotated[
    str | None,
    _text("A,B", "max-sub, min-cost, online, online-immediate, best, best-online, exact."),
]
_Slot = Annotated[str | None, _text("S", "Seconds to a scheduling slot.")]
_Out = Annotated[Path | None, _text("DIR", "The folder for the results. Unset: a new one.")]


def run(
    scenario: Annotated[
        str | None,
        typer.Argument(metavar="[PRESET | FILE.yaml]", help="demo (default), incident, tokyo, ..."),
    ] = None,
    source: _Map = None,
    traffic: Annotated[str | None, _text("1|1a|2|2a|3|city", "The pattern of trips.")] = None,
    conditions: Annotated[
        str | None, _text("NAME|FILE", "tokyo-day, tokyo-peak, free-flow, or calibrate's file.")
    ] = None,
    vehicles: Annotated[str | None, _text("N", "How many vehicles to generate.")] = None,
    rsus: _Rsus = None,
    sumocfg: _Sumocfg = None,
    trace: _Trace = None,
    timing: _Timing = None,
    algorithm: _Algorithm = None,
    slot: _Slot = None,
    seed: Annotated[str | None, _text("N", "The same seed gives the same files.")] = None,
    backend: _Backend = None,
    gui: Annotated[bool, typer.Option("--gui", help="Watch in sumo-gui.")] = False,
    changes: Changes = None,
    out: _Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Drive traffic in SUMO, plan broadcasts, and check what they deliver."""
    from bridge.cli.precompiling import compiling_beside

    flags = {
        "map": source,
        "traffic": traffic,
        "conditions": conditions,
        "vehicles": vehicles,
        "rsus": rsus,
        "sumocfg": sumocfg,
        "trace": trace,
        "timing": timing,
        "algorithm": algorithm,
        "slot": slot,
        "seed": seed,
        "sumo.backend": backend,
        "sumo.gui": gui or None,
    }
    with compiling_beside():
        from bridge.pipeline.run import run
        from bridge.report.terminal import print_summary

        settings = settings_from(changes, flags, to=run)
        print_summary(run(scenario, out=out, overwrite=overwrite, progress=True, **settings))


def replan(
    folder: RunFolder,
    timing: _Timing = None,
    algorithm: _Algorithm = None,
    slot: _Slot = None,
    changes: Changes = None,
    out: _Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Try other timing models and algorithms on a finished run, without driving it again."""
    from bridge.pipeline.replan import replan
    from bridge.report.terminal import print_summary

    flags = {"timing": timing, "algorithm": algorithm, "slot": slot}
    settings = settings_from(changes, flags, to=replan)
    print_summary(replan(folder, out=out, overwrite=overwrite, progress=True, **settings))


def observe(
    out: Annotated[Path, _text("DIR", "The folder for contacts.csv.")],
    sumocfg: _Sumocfg = None,
    rsus: _Rsus = None,
    trace: _Trace = None,
    source: _Map = None,
    backend: _Backend = None,
    changes: Changes = None,
    overwrite: Overwrite = False,
) -> None:
    """Record when each vehicle of a SUMO scenario is in range of each RSU."""
    from bridge.pipeline.observe import observe

    flags = {
        "sumocfg": sumocfg,
        "rsus": rsus,
        "trace": trace,
        "map": source,
        "sumo.backend": backend,
    }
    settings = settings_from(changes, flags, to=observe)
    contacts = observe(out=out, overwrite=overwrite, progress=True, **settings)
    vehicles = contacts["vehicle"].nunique()
    typer.echo(f"{len(contacts):,} contacts of {vehicles:,} vehicles: {out / 'contacts.csv'}")


def report(
    folder: Annotated[Path, typer.Argument(metavar="RUN | SWEEP", help="The folder of either.")],
) -> None:
    """Write the report.html of a run or a sweep again, and print its summary."""
    from bridge.report.terminal import print_summary
    from bridge.runs.format import is_sweep
    from bridge.runs.run import Run
    from bridge.study.outputs import Sweep
    from bridge.study.publishing import write_report

    if is_sweep(folder):
        write_report(study := Sweep(folder))
        print_sweep(study)
    else:
        write_report(opened := Run(folder))
        print_summary(opened)
