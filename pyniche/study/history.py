"""The stable part of a study: every point, with its fate."""

import json
import math
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import repeat
from typing import Any, NamedTuple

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


class Outcome(NamedTuple):
    """The little of an evaluation that shows whether a table repeats it."""

    status: str
    x: bytes
    value: float
    violation: float


class History:
    def __init__(self, database: Database, dim: int) -> None:
        self.database, self.dim = database, dim

    def add_asked(self, batch: Batch, run: str | None) -> None:
        now = time.time()
        self.database.execute_many(
            "INSERT INTO points (id, status, x, asked_at, run) VALUES (?, 'pending', ?, ?, ?)",
            zip(batch.ids.tolist(), _blobs(batch.x), repeat(now), repeat(run)),
        )

    def add_told(self, ids: Ids, readings: Readings) -> None:
        values, excesses = _measurements(readings)
        used = repeat(None) if readings.x is None else _blobs(readings.x)
        reasons = np.full(len(ids), readings.reason, object)
        reasons[np.isfinite(values)] = None
        self.database.execute_many(
            "UPDATE points SET status = 'told', used_x = ?, value = ?, violation = ?, reason = ?, "
            "told_at = ? WHERE id = ?",
            zip(used, values, excesses, reasons, repeat(time.time()), ids.tolist()),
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
            zip(statuses, _blobs(x), *_measurements(readings), repeat(now)),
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
                self.database.execute_many(sql, zip(*map(_stored, arrays), keys, strict=False))

    def select(
        self, condition: str = "1", *parameters: Any, vectors: bool = False
    ) -> Iterator[Evaluation]:
        return self._query("points", f"WHERE {condition} ORDER BY row", parameters, vectors)

    def with_ids(self, ids: list[int], *, vectors: bool = False) -> list[Evaluation]:
        """Return those of the ids that exist, in the order given."""
        source = "json_each(?) AS wanted CROSS JOIN points ON points.id = wanted.value"
        return list(self._query(source, "", [json.dumps(ids)], vectors))

    def outcomes(self, ids: list[int]) -> dict[int, Outcome]:
        source = "json_each(?) AS wanted CROSS JOIN points ON points.id = wanted.value"
        return dict(self._outcomes(source, json.dumps(ids)))

    def observations(self) -> list[Outcome]:
        return [outcome for _, outcome in self._outcomes("points WHERE id IS NULL")]

    def _outcomes(self, source: str, *parameters: Any) -> Iterator[tuple[int, Outcome]]:
        sql = f"SELECT points.id, status, x, points.value, violation FROM {source}"
        for id, status, x, value, violation in self.database.execute(sql, *parameters):
            if type(x) is not bytes or len(x) != 8 * self.dim or type(value) in (str, bytes):
                raise self._garbled()
            yield id, Outcome(status, x, math.nan if value is None else value, violation or 0.0)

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


def _blobs(rows: Floats) -> Iterator[bytes]:
    data, size = rows.astype("<f8").tobytes(), 8 * math.prod(rows.shape[1:])
    return (data[row * size : (row + 1) * size] for row in range(len(rows)))


def _stored(column: Any) -> Iterator[bytes | str | None]:
    if column is None:
        return repeat(None)
    if column.dtype == object:
        return (json.dumps(info) if info else None for info in column)
    return _blobs(column)


def _floats(blob: bytes) -> Floats:
    return np.frombuffer(blob, "<f8").astype(float)


def _measurements(readings: Readings) -> tuple[list[float], list[float | None]]:
    """An unknown violation makes a failure. SQLite stores NaN as NULL."""
    values, violation = readings.values, readings.violation
    if violation is None:
        return values.tolist(), [None] * len(values)
    return np.where(np.isnan(violation), np.nan, values).tolist(), violation.tolist()


def _has_failed(value: float | None) -> bool:
    return value is None or not math.isfinite(value)
