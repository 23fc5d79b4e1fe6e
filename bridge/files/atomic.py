"""Write so that a name on disk always stands for a whole file, and a folder has one writer."""

import errno
import os
import secrets
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import takewhile
from pathlib import Path

from filelock import FileLock, Timeout

from bridge.errors import BridgeError, InputError

PARTIAL = ".partial-"
"""The start of the name of everything that is still being written."""

_NAME_TAIL = 40  # characters; keeps the suffixes, and the whole name within 255 bytes
_LOCK = f"{PARTIAL}lock"
_NO_SPACE = (errno.ENOSPC, errno.EDQUOT)
_PROBE_BYTES = 8192


class DiskFullError(BridgeError):
    """There is no room left on a disk, or in the user's quota."""


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn the system's refusal to write ``path`` into an error that names it."""
    try:
        yield
    except OSError as error:
        if error.errno in _NO_SPACE:
            raise _disk_full(path) from error
        raise BridgeError(f"{path}: cannot be written: {error.strerror or error}") from error


@contextmanager
def watching_space(folder: Path) -> Iterator[None]:
    """Blame a failure on the disk if ``folder`` has no room left.

    Other programs seldom say so: they crash, or leave half a file that fails to be read.
    """
    try:
        yield
    except DiskFullError:
        raise
    except Exception as error:
        if (isinstance(error, OSError) and error.errno in _NO_SPACE) or _is_full(folder):
            raise _disk_full(folder) from error
        raise


def require_room(folder: Path) -> None:
    """Raise if ``folder`` has no room left."""
    if _is_full(folder):
        raise _disk_full(folder)


def _is_full(folder: Path) -> bool:
    """Find out by writing, since a quota does not show in a disk's free space."""
    try:
        with tempfile.TemporaryFile(dir=folder, prefix=PARTIAL) as probe:
            probe.write(os.urandom(_PROBE_BYTES))  # Zeros may be compressed away.
            probe.flush()
            os.fsync(probe.fileno())
    except OSError as error:
        return error.errno in _NO_SPACE
    return False


def _disk_full(path: Path) -> DiskFullError:
    """Name ``path`` without its temporary parts, which are gone when the user reads this."""
    lasting = takewhile(lambda part: not part.startswith(PARTIAL), path.parts)
    return DiskFullError(f"{Path(*lasting)}: cannot be written: the disk is full")


@contextmanager
def scratch_folder(parent: Path | None = None) -> Iterator[Path]:
    """Yield a folder that is removed after the block, in ``parent`` or the temporary folder."""
    parent = parent or Path(tempfile.gettempdir())
    folder = parent / f"{PARTIAL}{secrets.token_hex(4)}"
    with writing(parent):
        folder.mkdir(mode=0o700)
    try:
        with watching_space(folder):
            yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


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


def remove(path: Path) -> None:
    """Remove a file or a folder, as far as it is there and can be removed."""
    shutil.rmtree(path, ignore_errors=True)
    with suppress(OSError):
        path.unlink()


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


def claim_file(path: Path, *, overwrite: bool, inputs: Iterable[Path] = ()) -> None:
    """Refuse a file for results that must not be written, before the work begins."""
    if path.is_dir():
        raise InputError(f"{path}: this is a folder, and a file's name is needed for the result")
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise InputError(f"{path}: this input would be replaced by the result; choose another name")
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists; choose another name, or pass --overwrite to replace it")


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Be the only writer of a folder during the block, or refuse if it has one already.

    The system releases the lock of a process that dies.
    """
    with writing(folder):
        try:
            held = FileLock(folder / _LOCK).acquire(blocking=False)
        except Timeout:
            raise InputError(
                f"{folder}: another rsu-bridge command is writing here; "
                "wait for it, or choose another folder"
            ) from None
    with held:
        try:
            yield
        finally:
            with suppress(OSError):  # Windows removes no open file; filelock does it later.
                (folder / _LOCK).unlink()


@contextmanager
def claimed(
    path: Path | str,
    *,
    overwrite: bool,
    outputs: Iterable[str] = (),
    inputs: Iterable[Path] = (),
) -> Iterator[Path]:
    """Yield a folder as ``claim_folder`` returns it, and keep other writers out of it."""
    folder = claim_folder(path, overwrite=True, outputs=outputs, inputs=inputs)
    with locked(folder):
        yield claim_folder(folder, overwrite=overwrite)


def _protect_inputs(outputs: list[Path], inputs: list[Path]) -> None:
    for output in filter(Path.exists, outputs):
        for source in filter(Path.exists, inputs):
            if output.samefile(source):
                raise InputError(
                    f"{source}: this input would be replaced by the results; "
                    "choose another folder for them"
                )
