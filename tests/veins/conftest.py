import ctypes
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from bridge.errors import ToolError
from bridge.veins.installation import find_installation
from bridge.veins.settings import VeinsSettings

CLONE_NEWNET = 0x40000000


@pytest.fixture(scope="session")
def installation():
    try:
        return find_installation(VeinsSettings())
    except ToolError as missing:
        pytest.skip(f"needs OMNeT++, Veins and SUMO 1.22: {str(missing).splitlines()[0]}")


@pytest.fixture(scope="session")
def offline():
    """Call a function where there is only loopback: Veins' SUMO listens on every interface.

    A network namespace belongs to the thread that makes it, and to the processes that it starts.
    """
    if sys.platform != "linux" or not shutil.which("ip"):
        pytest.skip("needs Linux and iproute2, to keep SUMO's port in a network namespace")
    with ThreadPoolExecutor(1) as thread:
        if thread.submit(ctypes.CDLL(None).unshare, CLONE_NEWNET).result() != 0:
            pytest.skip("may not make a network namespace; try `unshare -r pytest`")
        thread.submit(subprocess.run, ["ip", "link", "set", "lo", "up"], check=True).result()
        yield lambda function, *args, **options: thread.submit(function, *args, **options).result()
