"""Reads what our applications recorded, from OMNeT++'s SQLite result file."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd

from bridge.errors import InputError
from bridge.veins.project import JOURNAL_FILE, RECEPTIONS_FILE, RESULTS_FOLDER, Project

_LABELS = "SELECT attrValue FROM runAttr WHERE attrName = 'experiment'"
_FINISHED = "SELECT MAX(scalarValue) FROM scalar WHERE scalarName = 'finishedAt'"
# A vehicle that teleports comes back as a new module, which may record a subscription again.
_RECEPTIONS = """
    SELECT attrValue, MIN(scalarValue) FROM scalar JOIN scalarAttr USING (scalarId)
    WHERE scalarName = 'firstReception' AND attrName = 'subscription' GROUP BY attrValue
"""


def read_receptions(folder: Path, project: Project) -> "pd.Series[float]":
    """Return the time (s) of each subscription's first frame, or NaN if it received none.

    Raises:
        InputError: The results are missing, damaged, cut short or those of another plan.
    """
    path = folder / RESULTS_FOLDER / RECEPTIONS_FILE
    if not path.is_file():
        raise InputError(f"{path}: there is no such file; simulate with `rsu-bridge veins run`")
    if path.with_name(JOURNAL_FILE).exists():
        raise InputError(f"{path}: Veins is still writing it, or was stopped; simulate again")
    try:
        with closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True)) as database:
            labels = database.execute(_LABELS).fetchall()
            (finished,) = database.execute(_FINISHED).fetchone()
            received = dict(database.execute(_RECEPTIONS))
    except sqlite3.Error as error:
        raise InputError(
            f"{path}: it is no result file in OMNeT++'s SQLite format: {error}"
        ) from None
    if labels and labels != [(project.label(),)]:
        raise InputError(f"{path}: these are the results of another plan or run; simulate again")
    if finished is None or finished < project.last_step:
        when = "" if finished is None else f" at {finished:g} s"
        raise InputError(
            f"{path}: Veins stopped{when}, before the run's end at {project.last_step:g} s; "
            "simulate again"
        )
    subscriptions = pd.Index(project.subscriptions["subscription"])
    return pd.Series(received, dtype=float, name="received").reindex(subscriptions)
