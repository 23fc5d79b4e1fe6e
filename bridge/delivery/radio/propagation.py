"""Gain between an RSU's antenna and a vehicle's, over open ground and before fading."""

import math

import numpy as np

from bridge.arrays import Floats
from bridge.delivery.radio.settings import RadioSettings

_LIGHT_SPEED = 299_792_458.0
_HALF_CHANNEL_MHZ = 5.0
_TWO_RAYS_IN_PHASE_DB = 20 * math.log10(2)
_TOUCHING = 0.01  # Metres. The two-ray formula divides by the distance.


def gain_db(distance: Floats, settings: RadioSettings) -> Floats:
    """Return the gain (dB) at each horizontal distance (m), at the channel's worst frequency."""
    if settings.model != "two-ray":
        return path_loss_gain_db(distance, settings)
    offsets = (-_HALF_CHANNEL_MHZ, 0.0, _HALF_CHANNEL_MHZ)
    wavelengths = [_wavelength(settings.frequency_mhz + offset) for offset in offsets]
    return 10 * np.log10(_weakest_two_ray(np.maximum(distance, _TOUCHING), wavelengths, settings))


def path_loss_gain_db(distance: Floats, settings: RadioSettings) -> Floats:
    """Return the gain (dB) of the direct ray alone at each horizontal distance (m)."""
    slant = np.hypot(distance, settings.rsu_height - settings.vehicle_height)
    gain = gain_at_one_metre_db(settings) - 10 * _exponent(settings) * np.log10(slant.clip(1))
    return np.where(slant <= 1, 0.0, gain)


def farthest(least_gain_db: Floats, settings: RadioSettings) -> Floats:
    """Return a distance (m) beyond which the gain stays below each ``least_gain_db``."""
    spare = gain_at_one_metre_db(settings) - least_gain_db
    if settings.model == "two-ray":
        spare += _TWO_RAYS_IN_PHASE_DB
    return np.maximum(1.0, 10 ** (spare / (10 * _exponent(settings))))


def gain_at_one_metre_db(settings: RadioSettings) -> float:
    """Return the part of the path loss (dB) that depends on the frequency."""
    return 20 * math.log10(_wavelength(settings.frequency_mhz + _HALF_CHANNEL_MHZ) / (4 * math.pi))


def _exponent(settings: RadioSettings) -> float:
    return 2.0 if settings.model == "two-ray" else settings.exponent


def _wavelength(frequency_mhz: float) -> float:
    return _LIGHT_SPEED / (frequency_mhz * 1e6)


def _weakest_two_ray(distance: Floats, wavelengths: list[float], settings: RadioSettings) -> Floats:
    heights = settings.rsu_height + settings.vehicle_height
    direct = np.hypot(distance, settings.rsu_height - settings.vehicle_height)
    reflected = np.hypot(distance, heights)
    sine = heights / reflected
    root = np.sqrt(settings.permittivity - (distance / reflected) ** 2)
    reflection = (sine - root) / (sine + root)
    weakest = np.full(len(distance), np.inf)
    for wavelength in wavelengths:
        phase = 2 * np.pi * (direct - reflected) / wavelength
        interference = 1 + 2 * reflection * np.cos(phase) + reflection**2
        weakest = np.minimum(weakest, interference * (wavelength / (4 * np.pi * distance)) ** 2)
    return weakest
