"""Measure what relay adds to a run, in units of the same run's SUMO time.

    python benchmarks/relay_cost.py tokyo --map arterials.osm.gz --set relay.range=200

The arguments are those of `rsu-bridge run`. Relay also makes the observer read every position. The
observer's other work cannot be told apart from that, so the sum of both is an upper bound.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from bridge.runs.run import Run


def main() -> None:
    """Print the ratios."""
    with tempfile.TemporaryDirectory() as folder:
        program = Path(sys.executable).with_name("rsu-bridge")
        subprocess.run([program, "run", *sys.argv[1:], "--out", folder], check=True)
        run = Run(folder)
        seconds, plans = run.info["cpu_seconds"], len(run.results)
    if "relay" not in seconds:
        sys.exit("The run had no relay: add --set relay.range=200")
    relay, observer = (seconds[stage] / seconds["sumo"] for stage in ("relay", "observer"))
    print(f"SUMO took {seconds['sumo']:.0f} CPU seconds. Relay for {plans} plans adds {relay:.1%}")
    print(f"and the whole observer {observer:.1%}: together {relay + observer:.1%}")


if __name__ == "__main__":
    main()
