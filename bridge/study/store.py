"""A sweep's memory: its inputs, recordings and finished runs, each filed under its content.

An entry is a folder, and gets its name only when it is whole. A changed setting or file leads to
another name, so nothing stale is ever found.
"""

import contextlib
import hashlib
import json
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock, Timeout

from bridge.errors import InputError
from bridge.files.atomic import PARTIAL, write_text, writing

STORE_FOLDER = "store"
INPUTS, RECORDINGS, RUNS = "inputs", "recordings", "runs"
_ERRORS = "errors"


def key_of(value: object) -> str:
    """Return a name for any value that JSON can hold."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:24]


class Store:
    """The ``store`` folder of one sweep. Entries are named relative to it, as ``runs/<key>``."""

    def __init__(self, out: Path) -> None:
        self.folder = out.absolute() / STORE_FOLDER

    def exists(self) -> bool:
        """Say whether a sweep has used the folder."""
        return (self.folder / INPUTS).is_dir()

    def has(self, entry: str) -> bool:
        """Say whether an entry is finished."""
        return (self.folder / entry).is_dir()

    def entries(self, group: str) -> list[str]:
        """Return the finished entries whose names begin with ``group`` and a slash."""
        return sorted(f"{group}/{path.name}" for path in (self.folder / group).glob("*"))

    def draft(self) -> Path:
        """Return a new folder to fill, which ``keep`` turns into an entry."""
        draft = self.folder / f"{PARTIAL}{secrets.token_hex(8)}"
        with writing(draft):
            draft.mkdir(parents=True)
        return draft

    def keep(self, draft: Path, entry: str) -> None:
        """Give a full draft its name."""
        target = self.folder / entry
        with writing(target):
            if target.exists():
                shutil.rmtree(draft)
            else:
                target.parent.mkdir(parents=True, exist_ok=True)
                draft.rename(target)

    def note_error(self, entry: str, message: str) -> None:
        """Remember why an entry could not be made."""
        write_text(self.folder / _ERRORS / entry, message)

    def error(self, entry: str) -> str | None:
        """Return why an entry could not be made when it was last tried, if it has failed."""
        path = self.folder / _ERRORS / entry
        return path.read_text(encoding="utf-8") if path.exists() else None

    def forget(self) -> None:
        """Drop every recording, finished run and error."""
        for group in (RUNS, RECORDINGS, _ERRORS):
            if self.has(group):
                (self.folder / group).rename(self.draft() / group)

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other sweeps out, and clear away drafts: a killed sweep's too."""
        with writing(self.folder):
            (self.folder / INPUTS).mkdir(parents=True, exist_ok=True)
        try:
            held = FileLock(self.folder / "lock").acquire(blocking=False)
        except Timeout:
            raise InputError(f"{self.folder.parent}: another sweep is running here") from None
        with held:
            try:
                yield
            finally:
                for draft in self.folder.glob(f"{PARTIAL}*"):
                    shutil.rmtree(draft, ignore_errors=True)
