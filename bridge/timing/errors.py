"""How far a model's estimates fall from the real contacts, by the distance driven."""

import numpy as np
import pandas as pd

_BINS = 20
_QUANTILES = {"p10": 0.1, "p50": 0.5, "p90": 0.9}


def timing_errors(estimates: pd.DataFrame, contacts: pd.DataFrame) -> pd.DataFrame:
    """Summarise real minus estimated seconds, so that a positive error is a late vehicle.

    A vehicle's n-th pass of an RSU is set against its n-th contact with it. Contacts that a
    teleport or the end of the run cut short say nothing of when the vehicle would have left.

    Args:
        estimates: vehicle, rsu, distance (metres to the start of the pass), enter and leave.
        contacts: vehicle, rsu, enter, leave and ended_by.

    Returns:
        For each band of distance, its middle, the number of passes, and the 10th, 50th and 90th
        percentile of both errors, as enter_p10 to leave_p90.
    """
    keys = ["vehicle", "rsu"]
    pairs = pd.merge(
        estimates.assign(meeting=estimates.groupby(keys).cumcount()),
        contacts.assign(meeting=contacts.groupby(keys).cumcount()),
        on=[*keys, "meeting"],
        suffixes=("_expected", ""),
    )
    whole = pairs["ended_by"].isin(["left", "arrived"])
    width = _round_number(pairs["distance"].max() / _BINS if len(pairs) else 0)
    bands = pd.DataFrame(
        {
            "enter": pairs["enter"] - pairs["enter_expected"],
            "leave": (pairs["leave"] - pairs["leave_expected"]).where(whole),
        }
    ).groupby((pairs["distance"] // width + 0.5) * width)
    columns = {
        f"{side}_{name}": bands[side].quantile(share).round(1)
        for side in ("enter", "leave")
        for name, share in _QUANTILES.items()
    }
    return pd.DataFrame({"passes": bands.size(), **columns}).reset_index()


def _round_number(least: float) -> float:
    """Return the first of 100, 200, 500, 1000, ... that is at least ``least``."""
    steps = np.outer(10.0 ** np.arange(2, 7), [1, 2, 5]).ravel()
    return float(steps[np.searchsorted(steps, least)])
