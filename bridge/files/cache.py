"""A cache of folders, keyed by content, that any number of runs may share."""

import hashlib
import os
import re
import shutil
from collections.abc import Callable
from pathlib import Path

import platformdirs
from filelock import FileLock

from bridge.files.atomic import PARTIAL, writing
from bridge.files.streams import open_plain


def cache_root() -> Path:
    """Return the cache's folder: ``$RSU_BRIDGE_CACHE``, or the user's usual place for caches."""
    root = os.environ.get("RSU_BRIDGE_CACHE") or platformdirs.user_cache_dir("rsu-bridge")
    return Path(root).expanduser().absolute()


def digest(path: Path | str) -> str:
    """Return the SHA-256 of the file's bytes as they are on disk, in hex."""
    with open_plain(path) as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def cached(kind: str, key: str, build: Callable[[Path], None]) -> Path:
    """Return the folder of an entry, having ``build`` fill an empty one if there is none yet.

    ``key`` is any text that changes whenever the result would. Of several processes that want
    one entry, one builds it and the rest wait. The folder is renamed once ``build`` returns, so
    what it holds must not refer to it by an absolute path.
    """
    name = key if re.fullmatch(r"[0-9a-f]{8,64}", key) else hashlib.sha256(key.encode()).hexdigest()
    entry = cache_root() / kind / name
    with writing(entry):
        if not entry.is_dir():
            entry.parent.mkdir(parents=True, exist_ok=True)
            with FileLock(entry.with_name(f".{name}.lock")):
                if not entry.is_dir():
                    _build(entry, build)
    return entry


def _build(entry: Path, build: Callable[[Path], None]) -> None:
    """Build under the entry's lock, which makes any other draft the remains of a dead process."""
    prefix = f"{PARTIAL}{entry.name}-"
    for remains in entry.parent.glob(f"{prefix}*"):
        shutil.rmtree(remains, ignore_errors=True)
    draft = entry.with_name(f"{prefix}{os.getpid()}")
    draft.mkdir()
    try:
        build(draft)
        draft.rename(entry)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
