"""The ``veins`` settings."""

from bridge.section import Positive, Section, UserPath


class VeinsSettings(Section):
    """Your own OMNeT++ and Veins, and a SUMO that Veins accepts."""

    omnetpp_home: UserPath | None = None
    """OMNeT++'s folder. Unset: `$RSU_BRIDGE_OMNETPP_HOME`, then the `opp_run` on `$PATH`."""
    veins_home: UserPath | None = None
    """Veins' folder, built in release mode. Unset: `$RSU_BRIDGE_VEINS_HOME`."""
    sumo: UserPath | None = None
    """The `sumo` program, 1.22 or older. Unset: `$RSU_BRIDGE_VEINS_SUMO`, then `$PATH`'s."""
    interference_distance: Positive = 2600
    """Metres for which Veins follows a signal; less is faster. Never less than frames can reach."""
