"""The link budget: from transmit power and distance to the chance that a frame arrives."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import gammaincc

from bridge.arrays import Floats
from bridge.delivery.radio import propagation
from bridge.delivery.radio.frames import decoding_chance
from bridge.delivery.radio.settings import RadioSettings
from bridge.errors import InputError
from bridge.files.settings import validate

REFERENCE_POWER_MW = 6.0
"""Used where there is neither a power nor an RSU radius to derive one from."""

_GRID_DB = 0.01
_SNR_DB = np.asarray(np.arange(-2000, 9001) * _GRID_DB, dtype=np.float64)
_NEGLIGIBLE_CHANCE = 1e-6


class Channel:
    """A frame's chance by signal-to-noise ratio (SNR), tabulated once for some settings."""

    def __init__(self, settings: RadioSettings) -> None:
        self._settings = settings
        steady = decoding_chance(_SNR_DB, settings)
        self._even_odds_db = _SNR_DB[np.argmax(steady >= 0.5)]
        self._chance = _with_fading(steady, settings) if settings.model == "nakagami" else steady
        self._least_snr_db = _SNR_DB[np.argmax(self._chance >= _NEGLIGIBLE_CHANCE)]
        self._chance[self._chance < _NEGLIGIBLE_CHANCE] = 0

    def power_dbm(self, radius: Floats) -> Floats:
        """Return the transmit power (dBm) of RSUs of each radius (m)."""
        settings = self._settings
        if settings.power_mw is not None:
            return np.full(len(radius), 10 * np.log10(settings.power_mw))
        needed: float = settings.noise_dbm + self._even_odds_db
        return needed - propagation.path_loss_gain_db(radius, settings)

    def reach(self, power_dbm: Floats) -> Floats:
        """Return the distance (m) beyond which no frame arrives, for each power."""
        weakest = self._settings.noise_dbm + self._least_snr_db
        return propagation.farthest(weakest - power_dbm, self._settings)

    def chance(self, power_dbm: float | Floats, distance: Floats) -> Floats:
        """Return the chance that one frame arrives at each horizontal distance (m)."""
        settings = self._settings
        snr_db = power_dbm + propagation.gain_db(distance, settings) - settings.noise_dbm
        places = np.rint((snr_db.clip(_SNR_DB[0], _SNR_DB[-1]) - _SNR_DB[0]) / _GRID_DB)
        return np.asarray(self._chance[places.astype(np.intp)])


def delivery_curve(distances: Sequence[float], **settings: Any) -> pd.DataFrame:
    """Return the share of frames that arrive over open ground, as columns distance, delivery.

    Args:
        distances: Horizontal distances from the RSU (m).
        **settings: Any of the ``radio`` group, such as ``model="nakagami"``. With no ``power_mw``
            it sends at 6 mW.
    """
    radio = validate(RadioSettings, settings, source="radio")
    distance = np.asarray(distances, dtype=float)
    wrong = distance[~(np.isfinite(distance) & (distance >= 0))]
    if len(wrong):
        raise InputError(f"distances: {wrong[0]:g} is not a distance of 0 m or more")
    power_dbm = 10 * np.log10(radio.power_mw or REFERENCE_POWER_MW)
    delivery = Channel(radio).chance(power_dbm, distance)
    return pd.DataFrame({"distance": distance, "delivery": delivery})


def _with_fading(steady: Floats, settings: RadioSettings) -> Floats:
    """Average ``steady`` over Nakagami fading.

    Read as a distribution, ``steady`` gives the SNR that a frame happens to need. The frame
    arrives if the fading gain is at least that need over the mean SNR, which in decibels is a
    convolution.
    """
    need = np.diff(steady, prepend=0)
    low, high = np.flatnonzero(need > 1e-12)[[0, -1]]
    margin_db = (np.arange(-high, len(steady) - low) + 0.5) * _GRID_DB
    enough = gammaincc(settings.m, settings.m * 10 ** (-margin_db / 10))
    if settings.fading == "capped":
        enough[margin_db < 0] = 0
    return np.convolve(enough, need[low : high + 1], mode="valid").clip(0, 1)
