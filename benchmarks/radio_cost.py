"""Measure what the radio adds to the CPU time of a run.

    python benchmarks/radio_cost.py tokyo --map arterials.osm.gz

The arguments are those of `rsu-bridge run`. SUMO does the same work with and without the radio,
so each run's time is taken in units of its own SUMO time, which cancels most of the noise.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

from bridge.runs.run import Run
from bridge.usage import cpu_seconds_of_children


def measure(arguments: list[str], *, radio: bool) -> dict[str, float]:
    """Return the CPU seconds of one run, by stage and in all."""
    with tempfile.TemporaryDirectory() as folder:
        command = [Path(sys.executable).with_name("rsu-bridge"), "run", *arguments, "--out", folder]
        before = cpu_seconds_of_children()
        subprocess.run([*command, f"--set=radio.enabled={radio}"], check=True, stdout=sys.stderr)
        whole = cpu_seconds_of_children() - before
        return {**Run(folder).info["cpu_seconds"], "whole command": whole}


def main() -> None:
    """Print both runs' times, and their ratio. Run it once beforehand to fill the cache."""
    on, off = (measure(sys.argv[1:], radio=radio) for radio in (True, False))
    print(pd.DataFrame({"with radio": on, "without": off}).round(2).to_string())
    ratio = on["whole command"] / off["whole command"]
    print(
        f"Radio adds {ratio - 1:.1%}; {ratio * off['sumo'] / on['sumo'] - 1:.1%} at equal SUMO time"
    )


if __name__ == "__main__":
    main()
