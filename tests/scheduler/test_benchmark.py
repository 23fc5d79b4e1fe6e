import re
import runpy
from pathlib import Path

import pytest

from scheduler import Problem
from scheduler.benchmark import compare
from scheduler.synthetic import generate
from tests.scheduler import cases


def test_compare_reports_a_row_from_a_fresh_process():
    [row] = compare(cases.paper_example(), ["max-sub"]).itertuples()
    assert row[1:7] == ("max-sub", 4, 4, 0, 55, 13.75)


def test_a_problem_too_large_for_exact_costs_only_its_row():
    nested = cases.windows(*((f"f{n}", "e", "u", -n, n) for n in range(1500)))
    with pytest.warns(UserWarning, match="over the limit"):
        assert compare(Problem(cases.rsus(("u", 1, 1)), nested, slot=1), ["exact"]).empty


def test_a_jam_stretches_the_windows_of_the_same_trips():
    free, jammed = (generate(500, jammed=jam).windows for jam in (False, True))
    assert len(free) == len(jammed)
    assert (free["leave"] - free["enter"]).max() <= 300 < (jammed["leave"] - jammed["enter"]).max()


def test_the_example_of_an_own_algorithm_runs_and_is_scored(capsys):
    example = Path(__file__).parents[2] / "examples" / "own_algorithm.py"
    runpy.run_path(str(example), run_name="__main__")
    counts = dict(re.findall(r"^(\S+) +(\d+)", capsys.readouterr().out, re.MULTILINE))
    assert 0 < int(counts["mine"]) <= int(counts["best"]) <= int(counts["bound"])
