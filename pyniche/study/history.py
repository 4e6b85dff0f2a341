"""The stable part of a study: every point, with its fate."""

import json
import math
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

import numpy as np

from pyniche._inputs.checks import Flags, Floats, Ids
from pyniche._inputs.info import Info
from pyniche._inputs.readings import Readings
from pyniche._inputs.space import Space
from pyniche._inputs.vectors import stacked
from pyniche.batch import Batch
from pyniche.study.database import Database

_COLUMNS = (
    "points.id, status, coalesce(used_x, x), points.value, violation, reason, asked_at, told_at"
)


@dataclass(frozen=True, eq=False)
class Evaluation:
    """One point of a study's history.

    Attributes
    ----------
    id : int or None
        None for an observation.
    status : {"pending", "told", "failed", "cancelled", "retracted", "observed", "outside"}
        ``outside`` is an observation that was ignored for lying outside the bounds.
    x : ndarray, shape (d,)
        The point as it was really used.
    value, violation : float
        NaN and 0 where none was told. The violation is that of the inequalities, added up.
    reason : str or None
        Why it failed, where that is known.
    asked_at, told_at : datetime or None
    residuals : ndarray, shape (m,), or None
    jac : ndarray, shape (d,) or (m, d), or None
    inequality, equality : ndarray or None
        The constraints as they were told, each by itself.
    info : dict
    """

    id: int | None
    status: str
    x: Floats
    value: float
    violation: float
    reason: str | None
    asked_at: datetime | None
    told_at: datetime | None
    residuals: Floats | None = None
    jac: Floats | None = None
    inequality: Floats | None = None
    equality: Floats | None = None
    info: Info = field(default_factory=dict)

    def __setstate__(self, fields: dict[str, Any]) -> None:
        Evaluation.__init__(self, **fields)  # which fills in what old pickles lack


class History:
    def __init__(self, database: Database, dim: int) -> None:
        self.database, self.dim = database, dim

    def add_asked(self, batch: Batch, run: str | None) -> None:
        now = time.time()
        self.database.execute_many(
            "INSERT INTO points (id, status, x, asked_at, run) VALUES (?, 'pending', ?, ?, ?)",
            [(id, _blob(x), now, run) for id, x in zip(batch.ids.tolist(), batch.x, strict=True)],
        )

    def add_told(self, ids: Ids, readings: Readings) -> None:
        now, rows = time.time(), []
        for row, id in enumerate(ids.tolist()):
            value, excess = _measurement(readings, row)
            used_x = None if readings.x is None else _blob(readings.x[row])
            reason = readings.reason if _has_failed(value) else None
            rows.append((used_x, value, excess, reason, now, id))
        self.database.execute_many(
            "UPDATE points SET status = 'told', used_x = ?, value = ?, violation = ?, reason = ?, "
            "told_at = ? WHERE id = ?",
            rows,
        )
        self._add_vectors("id", ids.tolist(), readings)

    def add_cancelled(self, ids: Ids) -> None:
        self.database.execute_many(
            "UPDATE points SET status = 'cancelled', told_at = ? WHERE id = ?",
            [(time.time(), id) for id in ids.tolist()],
        )

    def add_retracted(self, ids: Ids) -> None:
        self.database.upgrade()
        sql = "UPDATE points SET status = 'retracted' WHERE id = ?"
        self.database.execute_many(sql, [(id,) for id in ids.tolist()])

    def sort_observations(self, space: Space) -> None:
        """Mark them as inside or outside of new bounds."""
        rows = self.database.execute("SELECT row, x FROM points WHERE id IS NULL").fetchall()
        inside = space.contains(np.array([_floats(x) for _, x in rows]).reshape(-1, self.dim))
        statuses = np.where(inside, "observed", "outside").tolist()
        self.database.execute_many(
            "UPDATE points SET status = ? WHERE row = ?",
            [(status, row) for status, (row, _) in zip(statuses, rows, strict=True)],
        )

    def add_observed(self, readings: Readings, inside: Flags) -> tuple[int, int]:
        """Return the first row and the last."""
        x = readings.whole()[2]
        first = 1 + self.database.scalar("SELECT coalesce(max(row), 0) FROM points")
        now, statuses = time.time(), np.where(inside, "observed", "outside").tolist()
        self.database.execute_many(
            "INSERT INTO points (status, x, value, violation, told_at) VALUES (?, ?, ?, ?, ?)",
            [
                (status, _blob(x[row]), *_measurement(readings, row), now)
                for row, status in enumerate(statuses)
            ],
        )
        self._add_vectors("row", range(first, first + len(x)), readings)
        return first, first + len(x) - 1

    def _add_vectors(self, column: str, keys: Sequence[int], readings: Readings) -> None:
        vectors = readings.residuals, readings.jac
        extras = readings.inequality, readings.equality, readings.info
        for arrays, sql in (
            (vectors, f"INSERT INTO vectors SELECT row, ?, ? FROM points WHERE {column} = ?"),
            (
                extras,
                f"UPDATE points SET inequality = ?, equality = ?, info = ? WHERE {column} = ?",
            ),
        ):
            if any(each is not None for each in arrays):
                self.database.upgrade()
                for row, key in enumerate(keys):
                    self.database.execute(sql, *(_stored(each, row) for each in arrays), key)

    def select(
        self, condition: str = "1", *parameters: Any, vectors: bool = False
    ) -> Iterator[Evaluation]:
        return self._query("points", f"WHERE {condition} ORDER BY row", parameters, vectors)

    def with_ids(self, ids: list[int], *, vectors: bool = False) -> list[Evaluation]:
        """Return those of the ids that exist, in the order given."""
        source = "json_each(?) AS wanted CROSS JOIN points ON points.id = wanted.value"
        return list(self._query(source, "", [json.dumps(ids)], vectors))

    def observed_at(self, x: Floats) -> list[Evaluation]:
        source = "points INDEXED BY unasked_points"
        return list(self._query(source, "WHERE id IS NULL AND x = ?", [_blob(x)], False))

    def _query(
        self, source: str, clauses: str, parameters: Sequence[Any], vectors: bool
    ) -> Iterator[Evaluation]:
        """Residuals and derivatives may be bulky, so they are read only on request."""
        version = self.database.version()
        columns = _COLUMNS + (", inequality, equality, info" if version >= 3 else ", NULL" * 3)
        if vectors and version >= 2:
            sql = f"SELECT {columns}, residuals, jac FROM {source} LEFT JOIN vectors USING (row)"
        else:
            sql = f"SELECT {columns}, NULL, NULL FROM {source}"
        return map(self._evaluation, self.database.execute(f"{sql} {clauses}", *parameters))

    def residual_count(self) -> int:
        sql = "SELECT length(residuals) / 8 FROM vectors WHERE residuals NOT NULL LIMIT 1"
        return int((self.database.version() >= 2 and self.database.scalar(sql)) or 0)

    def evaluated(self) -> list[Evaluation]:
        """Return the points that have a value, or have failed."""
        return list(self.select("status IN ('told', 'observed')"))

    def tally(self) -> Counter[str]:
        """Count the points by their stored status, in which a failure is told."""
        return Counter(
            dict(self.database.execute("SELECT status, count(*) FROM points GROUP BY 1"))
        )

    def last_reason(self) -> str | None:
        sql = "SELECT reason FROM points WHERE reason NOT NULL ORDER BY told_at DESC LIMIT 1"
        reason: str | None = self.database.scalar(sql)
        return reason

    def points(self, evaluations: list[Evaluation]) -> Floats:
        return np.array([each.x for each in evaluations], float).reshape(-1, self.dim)

    def readings(self, evaluations: list[Evaluation]) -> Readings:
        inequality = [each.inequality for each in evaluations]
        is_alike = len({len(row) for row in inequality if row is not None}) == 1
        info = [each.info for each in evaluations]
        return Readings(
            np.array([each.value for each in evaluations], float),
            np.array([each.violation for each in evaluations], float),
            self.points(evaluations),
            residuals=stacked([each.residuals for each in evaluations], "residuals", math.nan),
            jac=stacked([each.jac for each in evaluations], "jac", math.inf),
            inequality=stacked(inequality, "violation", math.nan) if is_alike else None,
            equality=stacked([each.equality for each in evaluations], "equality", math.nan),
            info=np.array(info, object) if any(info) else None,
        )

    def _evaluation(self, row: Any) -> Evaluation:
        id, status, x, value, violation, reason, asked_at, told_at, *outputs = row
        if not isinstance(x, bytes) or len(x) != 8 * self.dim or isinstance(value, str | bytes):
            raise self._garbled()
        return Evaluation(
            id=id,
            status="failed" if status == "told" and _has_failed(value) else status,
            x=_floats(x),
            value=math.nan if value is None else value,
            violation=violation or 0.0,
            reason=reason,
            asked_at=None if asked_at is None else datetime.fromtimestamp(asked_at, UTC),
            told_at=None if told_at is None else datetime.fromtimestamp(told_at, UTC),
            **self._outputs(*outputs),
        )

    def _outputs(self, inequality: Any, equality: Any, info: Any, *vectors: Any) -> dict[str, Any]:
        try:
            inequality, equality, residuals, jac = (
                None if blob is None else _floats(blob) for blob in (inequality, equality, *vectors)
            )
            info = {} if info is None else dict(json.loads(info))
            if jac is not None:
                jac = jac.reshape(self.dim if residuals is None else (len(residuals), self.dim))
        except (TypeError, ValueError):
            raise self._garbled() from None
        jac = None if jac is None or np.isinf(jac).all() else jac
        limits = {"inequality": inequality, "equality": equality}
        return {"residuals": residuals, "jac": jac, "info": info, **limits}

    def _garbled(self) -> ValueError:
        return ValueError(f"{self.database.name} is damaged: a point of its history is garbled")


def _blob(x: Floats) -> bytes:
    return x.astype("<f8").tobytes()


def _stored(column: Any, row: int) -> bytes | str | None:
    if column is None or not isinstance(column[row], dict):
        return None if column is None else _blob(column[row])
    return json.dumps(column[row]) if column[row] else None


def _floats(blob: bytes) -> Floats:
    return np.frombuffer(blob, "<f8").astype(float)


def _measurement(readings: Readings, row: int) -> tuple[float, float | None]:
    """An unknown violation makes a failure. SQLite stores NaN as NULL."""
    values, violation = readings.values, readings.violation
    excess = None if violation is None else float(violation[row])
    return math.nan if excess is not None and math.isnan(excess) else float(values[row]), excess


def _has_failed(value: float | None) -> bool:
    return value is None or not math.isfinite(value)
