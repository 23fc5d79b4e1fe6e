"""Place RSUs on crossroads, and give RSUs their radii, capacities and costs."""

import numpy as np
import pandas as pd

from bridge.arrays import Flags
from bridge.city.network import Network
from bridge.city.settings import LayoutSettings
from bridge.city.zones import Zones, crossroads
from bridge.seeds import stream


def ranked_sites(network: Network, zones: Zones, *, seed: int) -> pd.DataFrame:
    """Return rsu, x and y for every crossroads, in the order in which they are given RSUs.

    The zones take turns, so every head of the table is as even over zones as the map allows.
    """
    random = stream(seed, "layout", "sites")
    sites = crossroads(network)
    sites = sites.iloc[random.permutation(len(sites))]
    zone = zones.of(sites["x"], sites["y"])
    round_ = sites.groupby(zone).cumcount().to_numpy()
    turn = random.permutation(len(zones.busy))[zone]
    sites = sites.iloc[np.lexsort((turn, round_))][["x", "y"]].reset_index(drop=True)
    sites.insert(0, "rsu", [f"rsu{number + 1}" for number in range(len(sites))])
    return sites


def draw_attributes(busy: Flags, settings: LayoutSettings, *, seed: int) -> pd.DataFrame:
    """Return radius, capacity and cost for RSUs that are or are not in a busy zone.

    A row does not depend on how many follow it.
    """
    wide, dear = stream(seed, "layout", "attributes").random((len(busy), 2)).T
    low, high = settings.radius
    cheapest, dearest = np.where(busy[:, None], settings.busy_cost, settings.cost).T
    return pd.DataFrame(
        {
            "radius": np.clip(np.round(low + wide * (high - low)), low, high),
            "capacity": np.where(busy, settings.busy_capacity, settings.capacity),
            "cost": cheapest + np.floor(dear * (dearest - cheapest + 1)),
        }
    )
