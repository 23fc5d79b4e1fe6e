"""The observer against plain SUMO: its cost, and its agreement with the FCD output.

    python -m benchmarks.observer RUN [--repeats N] [--fcd]

RUN is a finished run, whose traffic and RSUs are used. Times are CPU seconds of whole commands.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

import bridge
from bridge.sumo_tools import run_program
from bridge.usage import cpu_seconds_of_children
from tests.roads import share_agreeing


def seconds(work):
    """Return the CPU time of the processes that ``work`` starts."""
    before = cpu_seconds_of_children()
    work()
    return cpu_seconds_of_children() - before


def contacts_in(fcd, rsus, step):
    """Return each run of steps that a vehicle spends in a range, from FCD rows as CSV."""
    rows = pd.read_csv(fcd, sep=";").dropna()
    rows.columns = ["time", "vehicle", "x", "y"]
    near = KDTree(rows[["x", "y"]]).query_ball_point(rsus[["x", "y"]], rsus["radius"])
    inside = pd.concat(
        rows.iloc[found].assign(rsu=rsu) for rsu, found in zip(rsus["rsu"], near, strict=True)
    )
    inside = inside.sort_values(["vehicle", "rsu", "time"])
    begins = ~np.isclose(inside.groupby(["vehicle", "rsu"])["time"].diff(), step)
    spans = inside.groupby(["vehicle", "rsu", begins.cumsum()])["time"]
    return spans.agg(enter="min", leave="max").reset_index(["vehicle", "rsu"])


def main():
    """Measure and print."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run", type=bridge.Run)
    parser.add_argument("--repeats", type=int, default=1)
    parser.add_argument("--fcd", action="store_true", help="compare the contacts with FCD too")
    arguments = parser.parse_args()
    run, folder = arguments.run, arguments.run.folder.resolve()
    plain = ["-c", "run.sumocfg", "--no-step-log"]
    with tempfile.TemporaryDirectory() as scratch:
        observe = [sys.executable, "-m", "bridge", "observe", "--out", scratch, "--overwrite"]
        observe += ["--sumocfg", folder / "sumo" / "run.sumocfg", "--rsus", folder / "rsus.csv"]
        for _ in range(arguments.repeats):
            theirs = seconds(lambda: run_program("sumo", plain, cwd=folder / "sumo"))
            ours = seconds(lambda: subprocess.run(observe, check=True, capture_output=True))
            print(f"sumo {theirs:.1f} s, observe {ours:.1f} s: {ours / theirs:.3f} times")
        if arguments.fcd:
            fcd, step = Path(scratch, "fcd.csv"), run.info["traffic"]["step"]
            output = ["--fcd-output", fcd, "--fcd-output.attributes", "x,y", "--precision", "4"]
            run_program("sumo", [*plain, *output], cwd=folder / "sumo")
            reference = contacts_in(fcd, run.rsus, step)
            share = share_agreeing(run.contacts, reference, step)
            print(f"{len(run.contacts):,} contacts, {len(reference):,} in FCD; {share:.3%} agree")


if __name__ == "__main__":
    main()
