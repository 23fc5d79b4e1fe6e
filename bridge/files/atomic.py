"""Write files so that a name on disk always stands for a whole file."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from bridge.errors import BridgeError, InputError

PARTIAL = ".partial-"
"""The start of the name of everything that is still being written."""

_NAME_TAIL = 40  # characters; keeps the suffixes, and the whole name within 255 bytes


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn the system's refusal to write ``path`` into an error that names it."""
    try:
        yield
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        cause = "the disk is full" if full else error.strerror or str(error)
        raise BridgeError(f"{path}: cannot be written: {cause}") from error


@contextmanager
def atomic_path(path: Path | str) -> Iterator[Path]:
    """Yield a temporary path that takes the place of ``path`` if the block succeeds.

    It lies in the same folder, which is made if need be, and has the same suffixes. After any
    failure it is removed and ``path`` is as it was.
    """
    path = Path(path)
    temporary = path.parent / f"{PARTIAL}{secrets.token_hex(4)}-{path.name[-_NAME_TAIL:]}"
    try:
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            yield temporary
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())  # some file systems report a full disk only here
            temporary.replace(path)
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_text(path: Path | str, text: str) -> None:
    """Write ``text`` atomically as UTF-8, with its line ends as they are."""
    with atomic_path(path) as temporary:
        temporary.write_bytes(text.encode())


def copy_file(source: Path, target: Path) -> None:
    """Copy atomically, so that ``target`` may be ``source`` itself."""
    with atomic_path(target) as temporary:
        shutil.copyfile(source, temporary)


def claim_folder(
    path: Path | str,
    *,
    overwrite: bool,
    outputs: Iterable[str] = (),
    inputs: Iterable[Path] = (),
) -> Path:
    """Make a folder for results and return it. Nothing is deleted: writers replace their files.

    Args:
        path: The folder. It must be new or empty unless ``overwrite`` is set.
        overwrite: Whether earlier results in it may be replaced.
        outputs: The names, relative to the folder, of the files that will be written.
        inputs: The files that this run reads. It is an error if one is among the outputs.
    """
    folder = Path(path)
    with writing(folder):
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder}: this is a file, and a folder is needed for the results")
        folder.mkdir(parents=True, exist_ok=True)
        _protect_inputs([folder / name for name in outputs], list(inputs))
        if not overwrite and any(not p.name.startswith(PARTIAL) for p in folder.iterdir()):
            raise InputError(
                f"{folder}: the folder is not empty; choose another, "
                "or pass --overwrite to replace the results in it"
            )
    if not os.access(folder, os.W_OK):
        raise BridgeError(f"{folder}: cannot be written: Permission denied")
    return folder


def _protect_inputs(outputs: list[Path], inputs: list[Path]) -> None:
    for output in filter(Path.exists, outputs):
        for source in filter(Path.exists, inputs):
            if output.samefile(source):
                raise InputError(
                    f"{source}: this input would be replaced by the results; "
                    "choose another folder for them"
                )
