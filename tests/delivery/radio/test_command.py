import io

import pandas as pd
import pytest
from typer.testing import CliRunner

from bridge.cli import app
from bridge.errors import InputError


def radio(line):
    return CliRunner().invoke(app, ["radio", *line.split()], catch_exceptions=False).stdout


def test_it_prints_plain_csv_in_the_order_asked_for_at_6_mw():
    assert radio("--distances 450,0,250.5") == "distance,delivery\n450,0\n0,1\n250.5,1\n"


def test_flags_and_settings_reach_the_model():
    def at_500_m(options):
        return pd.read_csv(io.StringIO(radio(f"--distances 500 {options}")))["delivery"][0]

    rayleigh = at_500_m("--model nakagami --power-mw 20")
    assert 0 < rayleigh < at_500_m("--model nakagami --m 3 --power-mw 20") < 1
    assert at_500_m("--set radio.frequency_mhz=760") == at_500_m("--set frequency_mhz=760") == 1


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--distances 10;20", "expected numbers such as"),
        ("--distances 10 --model tworay", "did you mean 'two-ray'"),
        ("--distances 10 --power-mw 0", "power_mw is 0"),
        ("--distances 10 --set exponant=3", "did you mean 'exponent'"),
    ],
)
def test_bad_input_is_named(line, message):
    with pytest.raises(InputError, match=message):
        radio(line)
