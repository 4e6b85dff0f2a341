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

from niche_core.evaluations import MOST_NUMBERS, Evaluations, Status
from pyniche._inputs.checks import Floats, Ids
from pyniche._inputs.info import Info
from pyniche._inputs.loss import Loss
from pyniche._inputs.readings import Readings
from pyniche._inputs.space import Space
from pyniche._search.columns import Columns, columns_of
from pyniche._search.restart import Counters, Ledger
from pyniche._search.savefile import BULKY
from pyniche.batch import Batch
from pyniche.study.database import Database

MOST_JACOBIAN_NUMBERS = 100_000_000  # SQLite's rows end at a thousand million bytes
_MOST_ROWS = 50_000  # that are read at once
_EVALUATED = "status IN ('told', 'observed', 'outside')"
# Each column, with the version that brought it and what stands in for it before that.
_COLUMNS = {
    "points.id": (1, ""),
    "number": (4, "row"),
    "coalesce(used_x, x)": (1, ""),
    "points.value": (1, ""),
    "violation": (1, ""),
    "inequality": (3, "NULL"),
    "equality": (3, "NULL"),
    "residuals": (2, "NULL"),
    "jac": (2, "NULL"),
    "info": (3, "NULL"),
    "role": (4, "NULL"),
    "unmet": (4, "NULL"),
    "estimate": (4, "NULL"),
}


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
    observation : int or None
        For an observation, the negative id by which `retract` knows it.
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
    observation: int | None = None

    def __setstate__(self, fields: dict[str, Any]) -> None:
        Evaluation.__init__(self, **fields)  # which fills in what old pickles lack


class Rows(NamedTuple):
    """Some evaluations, as columns. What one of them lacks is NaN."""

    ids: Ids
    number: Ids
    readings: Readings
    conclusions: Columns


class History:
    def __init__(self, database: Database, dim: int, loss: Loss) -> None:
        self.database, self.dim, self.loss = database, dim, loss

    def add_asked(self, batch: Batch, run: str | None) -> None:
        now = time.time()
        self.database.execute_many(
            "INSERT INTO points (id, status, x, asked_at, run) VALUES (?, 'pending', ?, ?, ?)",
            zip(batch.ids.tolist(), _blobs(batch.x), repeat(now), repeat(run)),
        )

    def add_told(self, ids: Ids, readings: Readings, table: Evaluations) -> None:
        """`table` has just taken them."""
        values, excesses = _measurements(readings)
        used = repeat(None) if readings.x is None else _blobs(readings.x)
        reasons = np.full(len(ids), readings.reason, object)
        reasons[np.isfinite(values)] = None
        self.database.execute_many(
            "UPDATE points SET status = 'told', used_x = ?2, value = ?3, violation = ?4, "
            "reason = ?5, told_at = ?6, number = ?7, role = ?8 WHERE id = ?1",
            zip(
                ids.tolist(),
                *(used, values, excesses, reasons, repeat(time.time())),
                *(_latest(table, name, readings).tolist() for name in ("number", "role")),
                strict=False,
            ),
        )
        self._add_fields(readings, table)

    def add_cancelled(self, ids: Ids) -> None:
        self.database.execute_many(
            "UPDATE points SET status = 'cancelled', told_at = ? WHERE id = ?",
            [(time.time(), id) for id in ids.tolist()],
        )

    def add_retracted(self, ids: Ids) -> None:
        sql = "UPDATE points SET status = 'retracted' WHERE {} = ?"
        self.database.execute_many(sql.format("id"), zip(ids[ids > 0].tolist()))
        self.database.execute_many(sql.format("number"), zip((-ids[ids < 0]).tolist()))

    def set_estimates(self, numbers: Ids, estimates: Floats) -> None:
        rows = np.isfinite(estimates)
        self.database.execute_many(
            "UPDATE points SET estimate = ?1 WHERE number = ?2 AND estimate IS NOT ?1",
            zip(estimates[rows].tolist(), numbers[rows].tolist(), strict=True),
        )

    def sort_observations(self, space: Space) -> None:
        """Mark them as inside or outside of new bounds."""
        rows = self.database.execute(
            f"SELECT row, x FROM points WHERE id IS NULL AND {_EVALUATED}"
        ).fetchall()
        inside = space.contains(self._points([x for _, x in rows]))
        statuses = np.where(inside, "observed", "outside").tolist()
        self.database.execute_many(
            "UPDATE points SET status = ? WHERE row = ?",
            [(status, row) for status, (row, _) in zip(statuses, rows, strict=True)],
        )

    def add_observed(self, readings: Readings, table: Evaluations) -> None:
        """`table` has just taken them."""
        is_inside = _latest(table, "status", readings) == Status.COUNTS
        self.database.execute_many(
            "INSERT INTO points (status, x, value, violation, number, told_at) "
            "VALUES (?, ?, ?, ?, ?, ?)",
            zip(
                np.where(is_inside, "observed", "outside").tolist(),
                _blobs(readings.whole()[2]),
                *_measurements(readings),
                _latest(table, "number", readings).tolist(),
                repeat(time.time()),
            ),
        )
        self._add_fields(readings, table)

    def _add_fields(self, readings: Readings, table: Evaluations) -> None:
        numbers, unmet = _latest(table, "number", readings).tolist(), None
        if readings.equality is not None:
            own = 0 if readings.violation is None else readings.violation
            is_met = _latest(table, "violation", readings) == own
            unmet = np.where(is_met, 0, np.abs(readings.equality).sum(axis=1))
        if readings.jac is not None and readings.jac[:1].size > MOST_JACOBIAN_NUMBERS:
            raise ValueError(
                f"jac: a study keeps up to {MOST_JACOBIAN_NUMBERS:,} derivatives a point, "
                f"got {readings.jac[0].size:,}"
            )
        for arrays, sql in (
            (
                (readings.residuals, readings.jac),
                "INSERT INTO vectors SELECT row, ?, ? FROM points WHERE number = ?",
            ),
            (
                (readings.inequality, readings.equality, unmet, readings.info),
                "UPDATE points SET inequality = ?, equality = ?, unmet = ?, info = ?"
                " WHERE number = ?",
            ),
        ):
            if any(each is not None for each in arrays):
                self.database.execute_many(sql, zip(*map(_stored, arrays), numbers, strict=False))

    def evaluations(self, *, vectors: bool = False) -> list[Evaluation]:
        """Residuals and derivatives may be bulky, so they are read only on request."""
        more = "status", "reason", "asked_at", "told_at"
        rows = self._select("ORDER BY row", vectors=vectors, more=more)
        return list(map(self._evaluation, rows))

    def statuses(self, ids: list[int]) -> dict[int, str]:
        """Of those that exist. A failure is told."""
        sql = """
            SELECT wanted.value, status FROM json_each(?1) AS wanted
            CROSS JOIN points ON points.id = wanted.value
            UNION ALL SELECT wanted.value, status FROM json_each(?1) AS wanted
            CROSS JOIN points ON points.number = -wanted.value AND points.id IS NULL
        """
        return dict(self.database.execute(sql, json.dumps(ids)))

    def with_ids(self, ids: list[int]) -> Rows:
        source = "json_each(?) AS wanted CROSS JOIN points ON points.id = wanted.value"
        return self._rows(self._select("", json.dumps(ids), source=source).fetchall())

    def observations(self) -> Iterator[Rows]:
        return self._parts("WHERE id IS NULL")

    def numbered(self, first: int, last: int) -> Rows:
        clauses = "WHERE number BETWEEN ? AND ? ORDER BY number"
        return self._rows(self._select(clauses, first, last).fetchall())

    def outcomes(self) -> Rows:
        """All evaluations in order, without their bulk."""
        return self._rows(self._select(f"WHERE {_EVALUATED} ORDER BY 2", vectors=False).fetchall())

    def values(self) -> tuple[Ids, Floats, Floats]:
        """Return the numbers, points and values of all evaluations."""
        rows = self.outcomes()
        return rows.number, rows.readings.whole()[2], rows.readings.values

    def ledger(self, estimates: tuple[Ids, Floats] | None = None) -> Ledger:
        """All that a search restarts from, but for its optima. `estimates` replace the stored."""

        def parts() -> Iterator[Columns]:
            for rows in self._parts(f"WHERE {_EVALUATED} ORDER BY 2"):
                columns = (
                    columns_of(rows.readings, rows.number, rows.ids, self.loss) | rows.conclusions
                )
                if estimates is not None:
                    columns["estimate"] = estimates[1][np.searchsorted(estimates[0], rows.number)]
                yield columns

        pending = self._rows(self._select("WHERE status = 'pending' ORDER BY id").fetchall())
        number = "number" if self.database.version() >= 4 else "row"
        gone = self.database.execute(
            f"SELECT coalesce(id, -{number}) FROM points WHERE status IN ('cancelled', 'retracted')"
        )
        counters = self.database.execute(
            "SELECT coalesce(max(id), 0) + 1, count(*) FILTER (WHERE status = 'told'), count(*) "
            "FILTER (WHERE status = 'told' AND (value IS NULL OR abs(value) = 9e999)), 0, "
            f"coalesce(max({number}), 0) FROM points"
        )
        last = self.database.scalar(
            "SELECT x FROM points WHERE id NOT NULL ORDER BY id DESC LIMIT 1"
        )
        return Ledger(
            parts(),
            pending.ids,
            pending.readings.whole()[2],
            np.array(gone.fetchall(), np.int64).ravel(),
            Counters(*counters.fetchone()),
            self.database.fact("last_run") or {},
            None if last is None else self._points([last])[0],
        )

    def with_bulk(self, columns: Columns) -> Columns:
        """Put back the fields that a checkpoint leaves out."""
        numbers = np.unique(np.concatenate([columns[f"{name}_of"] for name in BULKY]))
        source = "json_each(?) AS wanted CROSS JOIN points ON points.number = wanted.value"
        fields = {
            name: np.empty((len(columns[f"{name}_of"]), *field.shape[1:]), field.dtype)
            for name, field in columns.items()
            if name in BULKY
        }
        for rows in self._parts("", json.dumps(numbers.tolist()), source=source):
            told = columns_of(rows.readings, rows.number, rows.ids, self.loss)
            for name in told.keys() & BULKY:
                shared = np.intersect1d(columns[f"{name}_of"], told[f"{name}_of"], True, True)
                fields[name][shared[1]] = told[name][shared[2]]
        return columns | fields

    def tally(self) -> Counter[str]:
        """Count the points by their stored status, in which a failure is told."""
        return Counter(
            dict(self.database.execute("SELECT status, count(*) FROM points GROUP BY 1"))
        )

    def reasons(self) -> list[tuple[str | None, int]]:
        """Why evaluations have failed, and how many of them; the commonest first."""
        return self.database.execute(
            "SELECT reason, count(*) FROM points WHERE status = 'told' "
            "AND (value IS NULL OR abs(value) = 9e999) GROUP BY 1 ORDER BY 2 DESC, 1"
        ).fetchall()

    def last_reason(self) -> str | None:
        sql = "SELECT reason FROM points WHERE reason NOT NULL ORDER BY told_at DESC LIMIT 1"
        reason: str | None = self.database.scalar(sql)
        return reason

    def _select(
        self,
        clauses: str,
        *parameters: Any,
        source: str = "points",
        vectors: bool = True,
        more: Sequence[str] = (),
    ) -> Any:
        version = self.database.version()
        columns = [name if version >= since else other for name, (since, other) in _COLUMNS.items()]
        if vectors and version >= 2:
            source += " LEFT JOIN vectors USING (row)"
        else:
            columns = ["NULL" if name in ("residuals", "jac") else name for name in columns]
        sql = f"SELECT {', '.join([*columns, *more])} FROM {source} {clauses}"
        return self.database.execute(sql, *parameters)

    def _parts(self, clauses: str, *parameters: Any, source: str = "points") -> Iterator[Rows]:
        sql = "SELECT max(coalesce(length(residuals), 0) + coalesce(length(jac), 0)) FROM vectors"
        longest = self.database.version() >= 2 and self.database.scalar(sql)
        size = min(1 + 8 * MOST_NUMBERS // (longest or 1), _MOST_ROWS)
        cursor = self._select(clauses, *parameters, source=source)
        while rows := cursor.fetchmany(size):
            yield self._rows(rows)

    def _rows(self, rows: list[Any]) -> Rows:
        columns = list(zip(*rows, strict=True)) or [()] * len(_COLUMNS)
        ids, number, x, value, violation, *blobs, info, role, unmet, estimate = columns
        try:
            inequality, equality, residuals, jac = map(_stacked, blobs, [np.nan] * 3 + [np.inf])
            if jac is not None and residuals is not None:
                jac = jac.reshape(len(rows), -1, self.dim)
            infos = [{} if text is None else dict(json.loads(text)) for text in info]
            readings = Readings(
                np.array(value, float),
                np.nan_to_num(np.array(violation, float), posinf=np.inf),
                self._points(x),
                None,
                *(residuals, jac, inequality, equality),
                np.array(infos, object) if any(info) else None,
            )
            conclusions = {
                "role": np.array([each or 0 for each in role], np.uint8),
                "unmet": np.array(unmet, float),
                "estimate": np.array(estimate, float),
            }
            numbers = np.array([each or 0 for each in number], np.int64)
            asked = np.array([each or 0 for each in ids], np.int64)
        except (TypeError, ValueError):
            raise self._garbled() from None
        return Rows(np.where(asked, asked, -numbers), numbers, readings, conclusions)

    def _points(self, blobs: Sequence[Any]) -> Floats:
        if any(type(x) is not bytes or len(x) != 8 * self.dim for x in blobs):
            raise self._garbled()
        return _floats(b"".join(blobs)).reshape(-1, self.dim)

    def _evaluation(self, row: Any) -> Evaluation:
        id, number, x, value, violation, *blobs, info, _, _, _, status, reason, asked, told = row
        try:
            inequality, equality, residuals, jac = (b if b is None else _floats(b) for b in blobs)
            if jac is not None:
                jac = jac.reshape(self.dim if residuals is None else (len(residuals), self.dim))
            value = math.nan if value is None else value + -0.0  # which refuses text
            return Evaluation(
                id,
                "failed" if status == "told" and not math.isfinite(value) else status,
                self._points([x])[0],
                value,
                violation or 0.0,
                reason,
                None if asked is None else datetime.fromtimestamp(asked, UTC),
                None if told is None else datetime.fromtimestamp(told, UTC),
                residuals,
                None if jac is None or np.isinf(jac).all() else jac,
                inequality,
                equality,
                {} if info is None else dict(json.loads(info)),
                -number if id is None else None,
            )
        except (TypeError, ValueError):
            raise self._garbled() from None

    def _garbled(self) -> ValueError:
        return ValueError(f"{self.database.name} is damaged: a point of its history is garbled")


def _latest(table: Evaluations, name: str, readings: Readings) -> Any:
    column = table.column(name)
    return column[len(column) - len(readings.values) :]


def _blobs(rows: Floats) -> Iterator[bytes]:
    return (row.tobytes() for row in rows.astype("<f8", copy=False))


def _stored(column: Any) -> Iterator[bytes | str | float | None]:
    if column is None:
        return repeat(None)
    if column.dtype == object:
        return (json.dumps(info) if info else None for info in column)
    if column.ndim == 1:
        return map(float, column)
    is_blank = np.isnan(column).reshape(len(column), -1).all(axis=1).tolist()
    return (None if blank else blob for blob, blank in zip(_blobs(column), is_blank, strict=True))


def _floats(blob: bytes) -> Floats:
    return np.frombuffer(blob, "<f8").astype(float)


def _stacked(blobs: Sequence[bytes | None], blank: float) -> Floats | None:
    """The first has the length that counts, as in the table of evaluations."""
    if not (size := next((len(blob) for blob in blobs if blob), 0)):
        return None
    filler = np.full(size // 8, blank, "<f8").tobytes()
    whole = [blob if blob and len(blob) == size else filler for blob in blobs]
    return _floats(b"".join(whole)).reshape(len(blobs), -1)


def _measurements(readings: Readings) -> tuple[list[float], list[float | None]]:
    """An unknown violation makes a failure. SQLite stores NaN as NULL."""
    values, violation = readings.values, readings.violation
    if violation is None:
        return values.tolist(), [None] * len(values)
    return np.where(np.isnan(violation), np.nan, values).tolist(), violation.tolist()
