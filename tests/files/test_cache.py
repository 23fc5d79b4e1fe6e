import subprocess
import sys

import pytest

from bridge.files.cache import cached, digest

BUILDER = """
import os, sys, time
from bridge.files.cache import cached

def build(folder):
    print("built")
    (folder / "first").touch()
    if sys.argv[1] == "die":
        os._exit(9)
    time.sleep(0.3)
    (folder / "second").touch()

print("ready", flush=True)
sys.stdin.read()
print(*sorted(path.name for path in cached("maps", "key", build).iterdir()))
"""


@pytest.fixture(autouse=True)
def root(tmp_path, monkeypatch):
    monkeypatch.setenv("RSU_BRIDGE_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def run_together(*modes):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    builders = [subprocess.Popen([sys.executable, "-c", BUILDER, mode], **pipes) for mode in modes]
    for builder in builders:
        builder.stdout.readline()
    for builder in builders:
        builder.stdin.close()
    outputs = []
    for builder in builders:
        with builder:
            outputs.append(builder.stdout.read())
    return sorted(outputs)


def test_two_processes_at_once_build_once_and_both_see_it_whole():
    assert run_together("live", "live") == ["built\nfirst second\n", "first second\n"]


def test_a_killed_build_is_cleared_away_and_done_again(root):
    run_together("die")
    assert run_together("live") == ["built\nfirst second\n"]
    assert sum(path.is_dir() for path in (root / "maps").iterdir()) == 1


def test_a_build_that_raises_leaves_no_entry(root):
    with pytest.raises(ZeroDivisionError):
        cached("maps", "key", lambda folder: 1 / 0)
    assert not any(path.is_dir() for path in (root / "maps").iterdir())


def test_any_text_is_a_key_and_stays_inside_the_cache(root):
    entries = {cached("maps", key, lambda folder: None) for key in ("../a", "A", "a", "東" * 999)}
    assert len(entries) == 4
    assert {entry.parent for entry in entries} == {root / "maps"}


def test_digest_is_sha256(tmp_path):
    (tmp_path / "a").write_bytes(b"abc")
    assert digest(tmp_path / "a").startswith("ba7816bf8f01cfea")  # the standard's test vector
