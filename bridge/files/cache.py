"""A cache of folders, keyed by content, that any number of runs may share."""

import hashlib
import json
import logging
import os
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from xml.parsers import expat

import platformdirs
from filelock import FileLock

from bridge.errors import ToolError
from bridge.files.atomic import PARTIAL, remove, watching_space, write_text, writing
from bridge.files.streams import open_binary, open_plain

CHECKSUMS_FILE = "checksums.json"
_BLOCK_BYTES = 1 << 20


def cache_root() -> Path:
    """Return the cache's folder: ``$RSU_BRIDGE_CACHE``, or the user's usual place for caches."""
    root = os.environ.get("RSU_BRIDGE_CACHE") or platformdirs.user_cache_dir("rsu-bridge")
    return Path(root).expanduser().absolute()


def digest(path: Path | str) -> str:
    """Return the SHA-256 of the file's bytes as they are on disk, in hex."""
    with open_plain(path) as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def digests(folder: Path) -> dict[str, str]:
    """Return the digest of every file under a folder, by its path from there."""
    files = sorted(file for file in folder.rglob("*") if file.is_file())
    return {file.relative_to(folder).as_posix(): digest(file) for file in files}


def seal(folder: Path) -> None:
    """Note in a finished folder what its files hold, so that damage to them is noticed."""
    write_text(folder / CHECKSUMS_FILE, json.dumps(digests(folder), indent=0))


def is_intact(folder: Path) -> bool:
    """Say whether a sealed folder's files are all as they were."""
    try:
        sealed = json.loads((folder / CHECKSUMS_FILE).read_bytes())
        return all(digest(folder / name) == content for name, content in sealed.items())
    except (OSError, ValueError, AttributeError):
        return False


def is_whole(file: Path) -> bool:
    """Say whether a file has all that its format calls for. Unknown formats need only exist."""
    try:
        with open_binary(file) as stream:
            if file.suffix == ".osm":
                expat.ParserCreate().ParseFile(stream)
            elif file.suffix == ".gz":
                return sum(map(len, iter(partial(stream.read, _BLOCK_BYTES), b""))) > 0
    except (OSError, ValueError, expat.ExpatError):
        return False
    return True


def cached(kind: str, key: str, build: Callable[[Path], None]) -> Path:
    """Return the folder of an entry, having ``build`` fill an empty one unless it is there, intact.

    ``key`` is any text that changes whenever the result would. Of several processes that want
    one entry, one builds it and the rest wait. The folder is renamed once ``build`` returns, so
    what it holds must not refer to it by an absolute path.
    """
    entry = _entry(kind, key)
    with writing(entry):
        if not is_intact(entry):
            entry.parent.mkdir(parents=True, exist_ok=True)
            with FileLock(entry.with_name(f".{entry.name}.lock")):
                if _is_unsealed_download(entry):
                    seal(entry)
                elif not is_intact(entry):
                    _build(entry, build)
    return entry


def is_cached(kind: str, key: str) -> bool:
    """Say whether ``cached`` would find an entry as it is."""
    return is_intact(_entry(kind, key))


def _entry(kind: str, key: str) -> Path:
    name = key if re.fullmatch(r"[0-9a-f]{8,64}", key) else hashlib.sha256(key.encode()).hexdigest()
    return cache_root() / kind / name


def _is_unsealed_download(entry: Path) -> bool:
    """Recognise a download with no checksums. It is kept, as OpenStreetMap has changed since."""
    files = list(entry.glob("*"))
    return [file.name for file in files] == ["download.osm"] and is_whole(files[0])


def _build(entry: Path, build: Callable[[Path], None]) -> None:
    """Build under the entry's lock, which makes any other draft the remains of a dead process."""
    if (entry / CHECKSUMS_FILE).exists():
        logging.getLogger(__name__).warning("%s is damaged, and is made again", entry)
    prefix = f"{PARTIAL}{entry.name}-"
    for remains in (*entry.parent.glob(f"{prefix}*"), entry):
        remove(remains)
    draft = entry.with_name(f"{prefix}{os.getpid()}")
    draft.mkdir()
    try:
        with watching_space(draft):
            build(draft)
            # SUMO ends without an error when it could not write all of its output.
            for file in draft.glob("*.gz"):
                if not is_whole(file):
                    raise ToolError(f"{file.name} was written only in part; is a disk full?")
        seal(draft)
        draft.rename(entry)
    finally:
        remove(draft)
