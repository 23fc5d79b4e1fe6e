"""Writes run folders so that ``run.json`` never claims more than is there."""

import contextlib
import json
import secrets
import shutil
from collections.abc import Iterable, Iterator, Mapping
from itertools import count
from pathlib import Path
from typing import Any

import pandas as pd

from bridge.errors import InputError
from bridge.files.atomic import PARTIAL, claim_folder, write_text, writing
from bridge.files.tables import write_table
from bridge.runs.format import FILES, INFO_FILE, SUMO_FOLDER


def new_folder(name: Path) -> Path:
    """Create and return ``name`` or, if it is taken, the first of ``name-2``, ``name-3``, ..."""
    for number in count(1):
        folder = name.with_name(f"{name.name}-{number}") if number > 1 else name
        with writing(folder), contextlib.suppress(FileExistsError):
            folder.mkdir(parents=True)
            return folder
    raise AssertionError


@contextlib.contextmanager
def staged(folder: Path, *, overwrite: bool, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield a scratch folder whose content replaces the run in ``folder`` if the block succeeds.

    Until then an earlier run stays whole, and after a failure nothing new is left behind.
    """
    inputs = list(inputs)
    claim_folder(folder, overwrite=overwrite, outputs=FILES, inputs=inputs)
    sumo = folder / SUMO_FOLDER
    if sumo.exists() and not (folder / INFO_FILE).exists():
        raise InputError(f"{sumo}: it is not from a run, and would be lost; choose another folder")
    for source in inputs:
        if source.resolve().is_relative_to(sumo.resolve()):
            raise InputError(f"{source}: this input would be replaced; choose another folder")
    stage = folder / f"{PARTIAL}{secrets.token_hex(4)}"
    try:
        with writing(folder):
            (stage / SUMO_FOLDER).mkdir(parents=True)
            yield stage
            _take_over(stage, folder)
    finally:
        shutil.rmtree(stage, ignore_errors=True)
        with contextlib.suppress(OSError):
            folder.rmdir()  # If it is empty.


def _take_over(stage: Path, folder: Path) -> None:
    for name in FILES:  # run.json is the first to go, and the last to come.
        (folder / name).unlink(missing_ok=True)
    shutil.rmtree(folder / SUMO_FOLDER, ignore_errors=True)
    for entry in sorted(stage.iterdir(), key=lambda entry: entry.name == INFO_FILE):
        entry.rename(folder / entry.name)


def save(folder: Path, tables: Mapping[str, pd.DataFrame], info: Mapping[str, Any]) -> None:
    """Write some tables, and then ``run.json``."""
    for name, table in tables.items():
        write_table(table, folder / f"{name}.csv")
    write_text(folder / INFO_FILE, json.dumps(info, indent=2, ensure_ascii=False) + "\n")
