"""One SUMO simulation behind libsumo or a TraCI socket, with the same answers from both."""

import contextlib
import io
import math
import subprocess
import time
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from bridge.arrays import Floats

SENTINEL = -1e9
"""SUMO gives -2**30 for what a vehicle lacks, such as a position while it is off the road."""


class Changes(NamedTuple):
    """Whose state changed in the last step."""

    departed: tuple[str, ...]
    arrived: tuple[str, ...]
    teleporting: tuple[str, ...]
    parking: tuple[str, ...]
    unparking: tuple[str, ...]
    resuming: tuple[str, ...]
    expected: int
    """Vehicles and persons that are on the road or still to come."""


class Libsumo:
    """SUMO inside this process. A process can hold only one."""

    def __init__(self, api: Any, refusal: type[Exception]) -> None:
        self.api = api
        self.refusal = refusal
        """What SUMO raises for a command that it cannot carry out."""
        self.seconds = 0.0
        """CPU seconds that this process has spent stepping SUMO."""

    def step(self) -> Changes:
        """Advance by one step."""
        simulation = self.api.simulation
        started = time.process_time()
        simulation.step()
        self.seconds += time.process_time() - started
        return Changes(
            simulation.getDepartedIDList(),
            simulation.getArrivedIDList(),
            simulation.getStartingTeleportIDList(),
            simulation.getParkingStartingVehiclesIDList(),
            simulation.getParkingEndingVehiclesIDList(),
            simulation.getStopEndingVehiclesIDList(),
            simulation.getMinExpectedNumber(),
        )

    def follow(self, vehicle: str) -> None:
        """Prepare to read a vehicle's position."""

    def positions(self, vehicles: Iterable[str]) -> Floats:
        """Return (n, 2) positions, which hold SUMO's sentinel for vehicles off the road."""
        return _pairs(self.api.vehicle.getPosition, vehicles)


class Traci(Libsumo):
    """SUMO in a process of its own. Subscriptions make a step one round trip."""

    def __init__(self, api: Any) -> None:
        from traci import TraCIException, constants

        super().__init__(api, TraCIException)
        self._position = constants.VAR_POSITION
        self._changes = (
            constants.VAR_DEPARTED_VEHICLES_IDS,
            constants.VAR_ARRIVED_VEHICLES_IDS,
            constants.VAR_TELEPORT_STARTING_VEHICLES_IDS,
            constants.VAR_PARKING_STARTING_VEHICLES_IDS,
            constants.VAR_PARKING_ENDING_VEHICLES_IDS,
            constants.VAR_STOP_ENDING_VEHICLES_IDS,
            constants.VAR_MIN_EXPECTED_VEHICLES,
        )
        api.simulation.subscribe(self._changes)

    def step(self) -> Changes:
        """Advance by one step."""
        self.api.simulationStep()
        results = self.api.simulation.getSubscriptionResults()
        return Changes(*(results[variable] for variable in self._changes))

    def follow(self, vehicle: str) -> None:
        """Have SUMO send a vehicle's position with every step."""
        self.api.vehicle.subscribe(vehicle, (self._position,))

    def positions(self, vehicles: Iterable[str]) -> Floats:
        """Return (n, 2) positions, which hold SUMO's sentinel for vehicles off the road."""
        results = self.api.vehicle.getAllSubscriptionResults()
        return _pairs(lambda vehicle: results[vehicle][self._position], vehicles)


def seconds(value: str | float) -> float:
    """Read a time that SUMO gives in seconds or as [D:]H:M:S; -inf for its "none", a negative."""
    parts = zip(reversed(str(value).split(":")), (1, 60, 3600, 86400), strict=False)
    return -math.inf if str(value).startswith("-") else sum(float(n) * unit for n, unit in parts)


def _pairs(read: Callable[[str], tuple[float, float]], vehicles: Iterable[str]) -> Floats:
    return np.fromiter(chain.from_iterable(map(read, vehicles)), float).reshape(-1, 2)


@contextlib.contextmanager
def connect(program: str | None, options: list[str]) -> Iterator[Libsumo]:
    """Start SUMO, through libsumo if no ``program`` is named, and close it afterwards."""
    if program is None:
        import libsumo

        connection = Libsumo(libsumo, libsumo.TraCIException)
        started = time.process_time()
        libsumo.start(["sumo", *options])
        connection.seconds = time.process_time() - started
        yield connection
        libsumo.close()
        return

    import sumolib
    import traci

    port = sumolib.miscutils.getFreeSocketPort()
    with subprocess.Popen([program, *options, "--remote-port", str(port)]) as server:
        try:
            with contextlib.redirect_stdout(io.StringIO()):  # It prints every retry.
                api = traci.connect(port, 10**6, "127.0.0.1", server, waitBetweenRetries=0.02)
            yield Traci(api)
            api.close()
        except BaseException:
            with contextlib.suppress(subprocess.TimeoutExpired):
                server.wait(1)  # Let a failing SUMO finish saying why.
            server.kill()
            raise
