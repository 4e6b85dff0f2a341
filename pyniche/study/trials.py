"""The evaluations of `sensitivity` and its latest table, as a study keeps them."""

import math
import time
from dataclasses import fields
from typing import Any

import numpy as np

from pyniche._inputs.checks import Floats
from pyniche.evaluation.trial import FIRST_ID, Notebook, Outcome
from pyniche.sensitivity import Sensitivity
from pyniche.study.file import StudyFile

_TABLE = (
    """CREATE TABLE IF NOT EXISTS trials (
    id INTEGER PRIMARY KEY,
    x BLOB NOT NULL,
    repeat INTEGER NOT NULL,
    value,
    violation,
    reason TEXT,
    told_at REAL
)""",
    "CREATE INDEX IF NOT EXISTS tried_points ON trials (x, repeat)",
)


class StudyNotebook(Notebook):
    def __init__(self, file: StudyFile) -> None:
        self.file, self.database = file, file.database
        with file.changing():
            for sql in _TABLE:
                self.database.execute(sql)

    def recall(self, x: Floats, repeat: int) -> Outcome | None:
        """A failure is tried again, since its cause may have been mended."""
        sql = (
            "SELECT value, violation FROM trials WHERE x = ? AND repeat = ? AND value NOT NULL "
            "ORDER BY id DESC"
        )
        with self.file.transaction(write=False):
            rows = self.database.execute(sql, x.astype("<f8").tobytes(), repeat).fetchall()
        return Outcome(*rows[0]) if rows else None

    def reserve(self, count: int) -> int:
        with self.file.transaction(write=True):
            first = int(self.database.fact("next_trial") or FIRST_ID)
            self.database.set_fact("next_trial", first + count)
        return first

    def write(self, id: int, x: Floats, repeat: int, outcome: Outcome, reason: str | None) -> None:
        has_value = math.isfinite(outcome.value) and not math.isnan(outcome.violation or 0)
        with self.file.transaction(write=True):
            self.database.execute(
                "INSERT OR REPLACE INTO trials VALUES (?, ?, ?, ?, ?, ?, ?)",
                *(id, x.astype("<f8").tobytes(), repeat, outcome.value if has_value else None),
                *(outcome.violation, reason, time.time()),
            )

    def conclude(self, table: Sensitivity) -> Sensitivity:
        record = {f.name: np.asarray(getattr(table, f.name)).tolist() for f in fields(table)}
        with self.file.transaction(write=True):
            self.database.set_fact("sensitivity", record)
        return table


def latest_sensitivity(file: StudyFile) -> Sensitivity | None:
    """Call it inside a transaction."""
    record: dict[str, Any] | None = file.database.fact("sensitivity")
    if not record or not record["xl"]:
        return None
    for name, item in record.items():
        record[name] = tuple(item) if name in ("names", "notes") else np.array(item)[()]
    return Sensitivity(**record)
