"""The radio settings and the buildings, in Veins' terms."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement

from bridge.arrays import Floats
from bridge.delivery.radio import propagation
from bridge.delivery.radio.channel import Channel
from bridge.delivery.radio.settings import RadioSettings
from bridge.errors import InputError

_CONTROL_CHANNEL_MHZ = 5890.0
_ONLY_WEAKEN = {"SimplePathlossModel", "SimpleObstacleShadowing"}
"""Veins may skip these models for a signal that is already too weak."""
_BUILDING = "rsu-bridge-building"
"""Not plain "building": Veins would add a scenario's own SUMO polygons of that type."""


def check_radio(radio: RadioSettings) -> None:
    """Refuse the settings that an unmodified Veins cannot follow."""
    if radio.model == "nakagami" and radio.fading == "textbook":
        raise InputError("radio.fading is 'textbook', but Veins has only capped Nakagami fading")
    if radio.model == "two-ray" and radio.frequency_mhz != _CONTROL_CHANNEL_MHZ:
        raise InputError(
            f"radio.frequency_mhz is {radio.frequency_mhz:g}, but Veins sends at 5890 MHz, and "
            "with radio.model 'two-ray' no change of power makes up for that"
        )


def transmit_power_mw(radius: Floats, radio: RadioSettings) -> Floats:
    """Return the power at which Veins' fixed frequency arrives as strong as the radio's own."""
    in_veins = radio.model_copy(update={"frequency_mhz": _CONTROL_CHANNEL_MHZ})
    extra_db = propagation.gain_at_one_metre_db(radio) - propagation.gain_at_one_metre_db(in_veins)
    return 10 ** ((Channel(radio).power_dbm(radius) + extra_db) / 10)


def longest_reach(radius: Floats, radio: RadioSettings) -> float:
    """Return how far (m) the frames of the strongest RSU can be decoded."""
    channel = Channel(radio)
    return float(channel.reach(channel.power_dbm(radius)).max())


def radio_xml(radio: RadioSettings, *, shadowing: bool) -> Element:
    """Return the analogue models and the decider."""
    root = Element("radio")
    if radio.model == "two-ray":
        _add(
            root, "AnalogueModel", "TwoRayInterferenceModel", DielectricConstant=radio.permittivity
        )
    else:
        _add(root, "AnalogueModel", "SimplePathlossModel", alpha=radio.exponent)
    if radio.model == "nakagami":
        _add(root, "AnalogueModel", "NakagamiFading", constM=True, m=radio.m)
    if shadowing:
        _add(root, "AnalogueModel", "SimpleObstacleShadowing")
    _add(root, "Decider", "Decider80211p", centerFrequency=_CONTROL_CHANNEL_MHZ * 1e6)
    return root


def obstacles_xml(outlines: Sequence[Floats], radio: RadioSettings) -> Element:
    """Return the buildings, given their outlines in Veins' coordinates."""
    root = Element("obstacles")
    losses = {"db-per-cut": radio.wall_loss_db, "db-per-meter": radio.indoor_loss_db_per_m}
    SubElement(root, "type", {name: str(loss) for name, loss in losses.items()}, id=_BUILDING)
    for number, outline in enumerate(outlines):
        shape = " ".join(f"{x},{y}" for x, y in outline.tolist())
        SubElement(root, "poly", id=str(number), type=_BUILDING, color="#888888", shape=shape)
    return root


def _add(root: Element, tag: str, model: str, **parameters: float | bool) -> None:
    element = SubElement(root, tag, type=model)
    if model in _ONLY_WEAKEN:
        element.set("thresholding", "true")
    for name, value in parameters.items():
        kind = "bool" if isinstance(value, bool) else "double"
        SubElement(element, "parameter", name=name, type=kind, value=str(value).lower())
