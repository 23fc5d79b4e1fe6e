"""Follows docs/tutorial.md: saves each file that it shows, and runs each command.

Only the demo is made smaller, to keep the suite short.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd

from tests.city.maps import grid, save

TUTORIAL = Path(__file__).parents[1] / "docs" / "tutorial.md"
DEMO = "rsu-bridge run\n"
SMALLER_DEMO = "rsu-bridge run --vehicles 40 --set sumo.end=1800\n"


def test_every_command_of_the_tutorial_works(tmp_path):
    save(tmp_path, grid()).rename(tmp_path / "city.osm")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    text = TUTORIAL.read_text(encoding="utf-8")
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", text, re.S | re.M):
        if language == "sh":
            command = ["sh", "-ec", block.replace(DEMO, SMALLER_DEMO)]
            subprocess.run(command, cwd=tmp_path, env=os.environ | {"PATH": path}, check=True)
        else:
            (tmp_path / block.splitlines()[0].removeprefix("# ")).write_text(block)

    def results(run):
        return pd.read_csv(tmp_path / "runs" / run / "results.csv")

    demo = results("demo").set_index("timing")
    assert demo.loc["live", "actual_full"] > 2 * demo.loc["average-speed", "actual_full"].max()
    assert demo.loc["live@contact", "cost"] < demo.loc["live", "cost"] / 2
    assert results("margins")["actual_full"].is_monotonic_increasing
    assert results("margins")["cost"].is_monotonic_increasing
    assert "next_rsu:NextRsu" in results("mine")["timing"].tolist()
    assert len(pd.read_csv(tmp_path / "sites.csv")) == 4
    assert all((tmp_path / name).stat().st_size for name in ("miss.png", "margins.png"))
    assert list((tmp_path / "runs" / "study" / "figures").glob("*.pdf"))
