"""An engine and its table of evaluations, in the caller's units."""

import warnings
from collections import deque
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np

from niche_core import state
from niche_core.engine import Engine
from niche_core.evaluations import DENSE, Evaluations, Status
from niche_core.optima import Table, row_type, with_points
from pyniche._inputs import checks
from pyniche._inputs.checks import Flags, Floats, Ids
from pyniche._inputs.readings import Readings
from pyniche._inputs.settings import Settings, bytes_a_point
from pyniche._search.arrays import Arrays
from pyniche._search.columns import Columns, columns_of, vectors_of
from pyniche._search.equalities import unmet
from pyniche._search.gate import Gate, NothingAllowedError
from pyniche.batch import Batch
from pyniche.errors import AlreadyToldError, caller_level

_SMALL_BATCH = 1024  # up to here, no check of the memory is needed
_CANCELLATIONS_REMEMBERED = 65536


class Optima(NamedTuple):
    """All that a search has concluded, in the caller's units."""

    table: Table
    findings: dict[str, Any]  # see `Method.findings`
    is_current: bool = True  # nothing has changed that could alter the rows that are listed


class Search:
    """For one thread at a time. A call that is refused changes nothing."""

    def __init__(self, settings: Settings, next_id: int = 0) -> None:
        self.settings, self.box, self._first_id = settings, settings.box, next_id
        self.cancelled: deque[int] = deque(maxlen=_CANCELLATIONS_REMEMBERED)  # or retracted
        self.outside = 0  # observations that are ignored for lying outside the bounds
        # What narrower bounds have left outside: the ids of outstanding points, and optima.
        self.strays: set[int] = set()
        self.hidden: Table = np.zeros(0, row_type(settings.space.dim))
        # An earlier method's optima stand as they were, until the count of evaluations changes.
        self.heritage: tuple[Optima, int] | None = None
        self.last_run: dict[str, Any] = {}
        self._last_allowed: Floats | None = None

    # Both are built when first needed. A search that is resumed never needs these. A count may be
    # read without the lock, so of two threads that build one, the first wins.
    @cached_property
    def evaluations(self) -> Evaluations:
        built = Evaluations(self.box, self.settings.maximize)
        return cast(Evaluations, vars(self).setdefault("evaluations", built))

    @cached_property
    def engine(self) -> Engine:
        built = self.settings.new_engine(self.evaluations, self._first_id)
        return cast(Engine, vars(self).setdefault("engine", built))

    @property
    def inherited(self) -> Optima | None:
        if self.heritage is not None and self.heritage[1] != self.evaluations.count:
            self.heritage = None
        return self.heritage and self.heritage[0]

    def ask(self, n: Any, gate: Gate | None = None) -> Batch:
        if n is None:
            n = -1
        elif type(n) is not int or not 0 <= n < _SMALL_BATCH:
            n = min(checks.whole("n", n), self.settings.budget or checks.LARGEST_COUNT)
            checks.fits_memory("n", n, bytes_a_point(self.settings.space.dim))
        ids, x = self.engine.ask(n) if gate is None else self._ask_past(n, gate)
        return Batch(ids, x, self.settings.space.kinds)

    def _ask_past(self, n: int, gate: Gate) -> tuple[Ids, Floats]:
        """The method learns from each refusal. A test that may be broken must not teach it."""
        is_proven = self._last_allowed is not None and gate.judge(self._last_allowed.copy()) is None
        before = None
        if not is_proven:
            before = (
                {k: v.copy() for k, v in self.evaluations.columns().items()},
                self.inner_state(),
            )
        try:
            ids, x = self.engine.ask_past(n, gate)
            if gate.refusals and not (len(ids) or is_proven or self.engine.nfev):
                raise NothingAllowedError("all in the space")
        except BaseException:
            if before is not None:
                self.resume(*before)
            raise
        if len(ids):
            self._last_allowed = x[0].copy()
        return ids, x

    def tell(self, ids: Ids, readings: Readings) -> None:
        try:
            if readings.is_plain() and not (self.strays or self.evaluations.equality.length):
                self._check_residuals(readings)
                self.engine.tell(ids, readings.values, *vectors_of(readings, self.settings.loss))
            else:
                self._tell_in_full(ids, readings)
        except KeyError as error:
            raise self._refusal(error.args[0]) from None

    def tell_if_plain(self, ids: Any, values: Any) -> bool:
        """The short way for a tight loop, whose arguments need no checks. Return whether it was."""
        try:
            is_open = not (self.strays or self.settings.residuals)
            return is_open and self.engine.tell_if_plain(ids, values)
        except KeyError as error:
            raise self._refusal(error.args[0]) from None

    def _check_residuals(self, readings: Readings) -> None:
        if readings.residuals is not None:
            known = self.evaluations.residuals.length
            _check_length("residuals", known, readings.residuals.shape[1])

    def _tell_in_full(self, ids: Ids, readings: Readings) -> None:
        unit, asked = self.engine.outstanding.points(ids)
        if readings.x is not None:
            self.settings.space.check_reach(readings.x, *self.settings.bounds_when_asked(ids))
        x = asked if readings.x is None else readings.x
        columns = self._new_rows(readings._replace(x=x), ids)
        self.enter(columns if readings.x is not None else columns | {"unit": unit}, True)
        self.strays.difference_update(ids.tolist())

    def observe(self, readings: Readings, *, warns: bool = True) -> Ids:
        """Return their ids. Those outside the bounds are hidden, and counted."""
        columns = self._new_rows(readings, None)
        if warns and (outside := (~self.settings.space.contains(columns["x"])).sum()):
            message = f"ignored {outside} observation(s) outside the bounds"
            message += "" if self.settings.space.region is None else " or the linear constraints"
            warnings.warn(message, stacklevel=caller_level())
        self.enter(columns)
        return columns["id"]

    def _new_rows(self, readings: Readings, ids: Ids | None) -> Columns:
        table = self.evaluations
        self._check_residuals(readings)
        if readings.equality is None:
            if table.equality.length and np.isfinite(readings.values).any():
                _check_length("equality", table.equality.length, 0)
        elif table.equality.length:
            _check_length("equality", table.equality.length, readings.equality.shape[1])
        elif np.isfinite(table.column("value")).any():
            raise ValueError(
                "equality: earlier evaluations had none, and would count as meeting it; "
                "start a new search, and observe them with their equalities"
            )
        number = np.arange(table.count + 1, table.count + 1 + len(readings.values))
        columns = columns_of(readings, number, -number if ids is None else ids, self.settings.loss)
        if "equality" in columns:
            columns["unmet"] = np.full(len(number), np.nan)
        return columns

    def enter(self, columns: Columns, are_outstanding: bool = False) -> None:
        """Add rows. Where `unmet` is NaN, the violation of their equalities is yet to be judged."""
        x, violation = columns["x"], columns["violation"]
        columns = columns | {"status": np.zeros(len(x), np.uint8)}
        is_hidden = np.zeros(len(x), bool)
        has_narrowed = self.settings.earlier_bounds or self.settings.space.linear.since.any()
        if has_narrowed or not are_outstanding:
            is_hidden = ~self.settings.counts(columns["id"], x)
            columns["status"][is_hidden] = Status.HIDDEN
            if "unit" in columns:
                columns["unit"][is_hidden] = np.nan
        if np.count_nonzero(self.settings.space.periodic):
            columns["x"] = x = np.where(is_hidden[:, None], x, self.settings.space.wrapped(x))
        if "unmet" in columns and "equality" in columns:
            rows = np.searchsorted(columns["number"], columns["equality_of"])
            misses, columns["violation"] = columns["unmet"][rows], violation.copy()
            if np.isnan(misses).any():
                judged = unmet(self.evaluations, self.box, x[rows], columns["equality"])
                misses = np.where(np.isnan(misses), judged, misses)
            columns["violation"][rows] += misses
        self.engine.enter(columns, are_outstanding)
        if not are_outstanding:
            self.outside += int((is_hidden & (columns["id"] < 0)).sum())

    def cancel(self, ids: Ids) -> None:
        try:
            self.engine.cancel(ids)
        except KeyError as error:
            raise self._refusal(error.args[0]) from None
        self.cancelled.extend(ids.tolist())
        self.strays.difference_update(ids.tolist())

    def pending(self) -> Batch:
        ids = self.engine.outstanding.ids()
        return Batch(ids, self.engine.outstanding.points(ids)[1], self.settings.space.kinds)

    def strays_among(self, batch: Batch) -> Ids:
        return np.array(sorted(self.strays.intersection(batch.ids.tolist())), np.int64)

    def still_outstanding(self, batch: Batch) -> Batch:
        is_open = list(map(self.engine.outstanding.has, batch.ids.tolist()))
        return batch if all(is_open) else batch[np.array(is_open)]

    def has_constraints(self) -> bool:
        table = self.evaluations
        return bool(table.inequality.length or table.equality.length or table.nearest_miss() >= 0)

    def abandoned(self, ids: Ids) -> Ids:
        """Of the points that a run leaves, return those to cancel.

        `x0` waits for the next run. So does a route, since the rig has not gone that way.
        """
        if self.settings.max_travel is not None:
            return ids[:0]
        given = 0 if self.settings.x0 is None else len(self.settings.x0)
        return np.intersect1d(ids[ids > given], self.engine.outstanding.ids())

    def optima(self, *, candidates: bool = False) -> Optima:
        if self.inherited is not None and not candidates:
            return self.inherited
        method = self.engine.method
        table, findings = method.candidates() if candidates else method.optima(), method.findings()
        flat = np.zeros((len(table), self.settings.space.dim), np.uint8)
        flat[:, self.box.variables()] = table["flat"]
        table = with_points(table, self.points(table["evaluations"][:, 0], table["x"]), flat)
        table["converged"] &= not findings.get("changes")
        table = np.concatenate([table, self.hidden]) if len(self.hidden) else table
        return Optima(in_order(table), findings)

    def points(self, numbers: Ids, unit: Floats) -> Floats:
        """Return exactly what was evaluated, since the trip through the cube rounds."""
        x = self.box.points(np.ascontiguousarray(unit))
        rows = self.evaluations.rows_of(np.ascontiguousarray(numbers))
        x[rows >= 0] = self.evaluations.column("x").take(rows[rows >= 0], axis=0)
        return x

    def inner_state(self) -> dict[str, Any]:
        """What an exact copy needs besides the columns. Only this version can read it."""
        table = self.evaluations
        return state.snapshot(self.engine) | {
            "table": table.inner_state(),
            "written": table.column("number").copy(),
            "unit": table.column("unit").copy(),
            "hidden": np.frombuffer(self.hidden.tobytes(), np.uint8),
        }

    def resume(self, columns: Columns, inner: Arrays) -> None:
        """Become the search that had these columns and this inner state."""
        evaluations = Evaluations(self.box, self.settings.maximize)
        engine = self.settings.new_engine(evaluations)
        evaluations.fill(columns)
        rows = np.searchsorted(columns["number"], inner["written"])
        dense = {name: columns[name][rows] for name in (*DENSE, "estimate")}
        evaluations.extend(dense | {"unit": inner["unit"]})
        evaluations.resume(inner["table"])
        state.restore(engine, inner)
        self.evaluations, self.engine = evaluations, engine
        self.hidden = np.frombuffer(inner["hidden"].tobytes(), self.hidden.dtype)

    def check_retraction(self, ids: Ids, is_known: Flags) -> None:
        """Explain why ids cannot be retracted, unless each is known to have a value."""
        unique, counts = np.unique(ids, return_counts=True)
        for id in unique[counts > 1].tolist():
            raise ValueError(f"ids: {id} appears twice in this call")
        for id in ids[~is_known].tolist():
            if id in self.cancelled:
                raise ValueError(f"ids: {id} was already cancelled or retracted")
            if self.engine.outstanding.has(id):
                raise ValueError(f"ids: {id} has not been told; to give it up, use cancel")
            if 0 < id < self.engine.next_id:
                raise ValueError(
                    f"ids: {id} is not among the latest {self.evaluations.latest():,}, or a swarm "
                    "evaluated it in the C loop; only a Study can retract any"
                )
            raise ValueError(f"ids: {id} is unknown; expected that of a told or observed point")

    def _refusal(self, id: int) -> ValueError:
        """Explain why the engine would not take an id."""
        if not 0 < id < self.engine.next_id:
            return ValueError(f"ids: {id} is unknown; expected the id of an outstanding point")
        if id in self.cancelled:
            return ValueError(
                f"ids: {id} was cancelled or retracted; to give it a value, use observe(x, values)"
            )
        if self.engine.outstanding.has(id):
            return AlreadyToldError(f"ids: {id} appears twice in this call")
        return AlreadyToldError(f"ids: {id} was already told")


def in_order(table: Table) -> Table:
    """Best first, and equals in an order that does not depend on where they were kept."""
    return table.take(np.lexsort((table["x"][:, 0], table["evaluations"][:, 0], table["cost"])))


def _check_length(name: str, expected: int, count: int) -> None:
    if expected not in (0, count):
        raise ValueError(f"{name}: expected {expected} a point, as before, got {count}")
