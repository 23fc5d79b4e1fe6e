"""What placed layouts deliver on other days, what placing them takes, and how near it comes.

    python -m benchmarks.placement curve RUN,OTHER_DAY[,...] ... [--chart FILE.png]
    python -m benchmarks.placement ceiling RUN [--rsus 150] [--days 50]
    python -m benchmarks.placement size RUN [--candidates 3000] [--rsus 40] [--counts A,B]
    python -m benchmarks.placement small [--cases 300]

`curve` chooses on each RUN and judges on its other days. `ceiling` bounds what any layout delivers
over many drawn days, which is what no choice of sites can be expected to beat. `size` sets the
whole command against the CPU time that SUMO took to drive RUN. `small` compares with brute force.
"""

import argparse
import resource
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import bridge
from bridge.pipeline.placing.drawn_days import DrawnDays
from bridge.pipeline.placing.sources import open_source
from bridge.placement.candidates import junction_sites, with_kept
from bridge.placement.comparison import subscriptions_in
from bridge.placement.survey import Survey
from bridge.report.placement import draw_curve
from bridge.report.style import save_figure, styled
from bridge.runs.contents import city_of
from bridge.usage import cpu_seconds_of_children
from scheduler.siting.bound import upper_bound
from scheduler.siting.parameters import SitingParameters
from scheduler.siting.search import best
from tests.scheduler.siting.brute_force import layouts, most_matched, random_case


def curve(arguments):
    """Print each pair's curve in percent, and draw them side by side."""
    placements = {}
    for days in arguments.runs:
        run, *others = map(bridge.Run, days.split(","))
        placed = bridge.place(run, judge=others, rsus=arguments.rsus, curve=arguments.counts)
        placements[f"traffic: {run.scenario.traffic}"] = placed
        table = placed.curve.pivot(index="limit", columns="method", values="judged")
        ours = placed.curve.query("method == 'best'").set_index("limit")
        table = table.join(ours[["judged_bound", "chosen", "chosen_bound"]])
        print(f"{days}: its own {placed.own[0]} RSUs: {placed.own[1]:.2%}")
        print((100 * table).round(2).to_string(), flush=True)
    if arguments.chart:
        with styled():
            figure = Figure(figsize=(9, 3.9))
            panels = figure.subplots(1, len(placements), sharey=True, squeeze=False)[0]
            for axes, (title, placed) in zip(panels, placements.items(), strict=True):
                draw_curve(axes, placed)
                axes.set_title(title)
                axes.label_outer()
            figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right upper")
            save_figure(figure, arguments.chart)


def ceiling(arguments):
    """Set the run's own RSUs against the bound for fewer, on the same drawn days."""
    recorded = open_source(arguments.run, None, {}, None)
    setup, drawn = recorded.setup, DrawnDays(recorded.setup, recorded.day.drives.drives)
    days = [drawn.day(number) for number in range(arguments.days)]
    sites = with_kept(junction_sites(setup.city, setup.scenario.layout), None)
    problem = Survey(sites, setup.city.network, setup.scenario).problem(days, np.ones(len(sites)))
    bound = upper_bound(problem, arguments.rsus, SitingParameters(capacity_iterations=1))
    own, total = Survey(setup.rsus, setup.city.network, setup.scenario), subscriptions_in(days)
    delivered = own.delivered(days, np.ones(len(setup.rsus), bool))
    print(f"its own {len(setup.rsus)} RSUs deliver {delivered / total:.2%}")
    print(f"no {arguments.rsus} of {len(sites):,} sites deliver over {bound / total:.2%}")


def size(arguments):
    """Run the command with a sample of the junctions as its candidates."""
    run = arguments.run
    sites = junction_sites(city_of(run), run.scenario.layout)
    with tempfile.TemporaryDirectory() as scratch:
        listed, out = Path(scratch, "candidates.csv"), Path(scratch, "layout.csv")
        sites.sample(arguments.candidates, random_state=0).to_csv(listed, index=False)
        place = [sys.executable, "-m", "bridge", "place", run.folder, "--out", out]
        place += ["--curve", arguments.counts] if arguments.counts else []
        before = cpu_seconds_of_children()
        subprocess.run([*place, "--candidates", listed, "--rsus", str(arguments.rsus)], check=True)
    ours, theirs = cpu_seconds_of_children() - before, run.info["cpu_seconds"]["sumo"]
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 2**20  # Linux counts in KiB.
    print(f"{arguments.candidates:,} candidates, {len(run.subscriptions):,} subscriptions")
    print(f"place {ours:.0f} s, sumo {theirs:.0f} s: {ours / theirs:.2f} times; {peak:.2f} GiB")


def small(arguments):
    """Count the random cases in which `best` is optimal, with HiGHS and by its search alone."""
    tunings = {"best": SitingParameters(), "the search alone": SitingParameters(exact_windows=1)}
    optimal = dict.fromkeys(tunings, 0)
    for seed in range(arguments.cases):
        problem, limit = random_case(seed)
        matched = partial(most_matched, problem)
        optimum = max(map(matched, layouts(problem, limit)))
        for name, tuning in tunings.items():
            optimal[name] += matched(best(problem, limit, tuning, matched)) == optimum
    for name, count in optimal.items():
        print(f"{name}: optimal in {count} of {arguments.cases} cases")


def main():
    """Measure and print."""
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(required=True)
    of = {work: commands.add_parser(work.__name__) for work in (curve, ceiling, size, small)}
    for work, command in of.items():
        command.set_defaults(work=work)
    of[curve].add_argument("runs", nargs="+")
    of[curve].add_argument("--counts", default="0,10,20,40,80,150,220")
    of[curve].add_argument("--rsus", type=int, default=40)
    of[curve].add_argument("--chart", type=Path)
    of[ceiling].add_argument("run", type=bridge.Run)
    of[ceiling].add_argument("--rsus", type=int, default=150)
    of[ceiling].add_argument("--days", type=int, default=50)
    of[size].add_argument("run", type=bridge.Run)
    of[size].add_argument("--candidates", type=int, default=3000)
    of[size].add_argument("--rsus", type=int, default=40)
    of[size].add_argument("--counts", help="the points of the curve; unset: the command's eight")
    of[small].add_argument("--cases", type=int, default=300)
    arguments = parser.parse_args()
    arguments.work(arguments)


if __name__ == "__main__":
    main()
