import errno
import os
import subprocess
import sys

import numba
import pytest

from scheduler.jit import kernel, subroutine


def double(x):
    return 2 * x


@subroutine
def add(x, y):
    return x + y


def add_three(x):
    return add(add(x, 1), 2)


def was_loaded():
    """Call a new kernel, as a new process would, and say whether its code came from the disk."""
    compiled = kernel(double)
    assert compiled(21) == 42
    return bool(compiled.stats.cache_hits)


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return tmp_path


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [
        ("nbi", lambda data: data[:100]),
        ("nbc", lambda data: b""),
        ("nbc", lambda data: data[:200] + bytes(500) + data[700:]),
    ],
)
def test_a_damaged_cache_is_compiled_again_once(cache, suffix, damage):
    assert [was_loaded(), was_loaded()] == [False, True]
    (file,) = cache.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert [was_loaded(), was_loaded()] == [False, True]


def test_a_new_process_runs_a_cached_kernel_without_importing_the_compiler(cache):
    script = cache / "script.py"
    script.write_text(
        "import sys, numpy\n"
        "from scheduler.jit import kernel\n"
        "@kernel\n"
        "def zeros(count): return numpy.zeros(count)\n"
        "print(zeros(2).tolist(), 'numba.np.arraymath' in sys.modules)\n"
    )
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    runs = [subprocess.check_output([sys.executable, script], env=environment) for _ in range(2)]
    assert [run.decode().strip() for run in runs] == ["[0.0, 0.0] True", "[0.0, 0.0] False"]


def test_a_full_disk_costs_only_the_cache(monkeypatch):
    def full(*paths):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("os.replace", full)
    assert [was_loaded(), was_loaded()] == [False, False]


def test_a_subroutine_is_compiled_once_for_all_constants_and_cached_with_its_kernel():
    first, second = kernel(add_three), kernel(add_three)
    assert [first(4), second(4), add("a", "b")] == [7, 7, "ab"]
    assert len(add.compiled.signatures) == 1
    assert second.stats.cache_hits
