import gc
import os

import pytest

_SLOWEST_FIRST = ("study", "planning", "pipeline", "report", "traffic", "cli", "conditions")


def pytest_configure():
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Each core has a worker already.
    gc.set_threshold(50_000)  # As the command does: the libraries' objects are many, and last.


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """Give each folder's tests to one worker, which then makes their shared runs only once."""

    def folder(item):
        return item.path.relative_to(config.rootpath).parts[1]

    rank = {name: place for place, name in enumerate(_SLOWEST_FIRST)}
    items.sort(key=lambda item: rank.get(folder(item), len(rank)))
    for item in items:
        item.add_marker(pytest.mark.xdist_group(folder(item)))


@pytest.fixture(scope="session", autouse=True)
def _private_cache(tmp_path_factory):
    """Keep tests out of the user's cache. The workers of one parallel session share theirs."""
    folder = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        folder = folder.parent
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("RSU_BRIDGE_CACHE", str(folder / "cache"))
        yield


@pytest.fixture(scope="module")
def no_reports():
    """Let runs in this process end without writing a report."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("bridge.pipeline.writer.write_report", lambda run: None)
        yield
