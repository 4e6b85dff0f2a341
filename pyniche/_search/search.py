"""An engine in the caller's units, with what the engine does not keep."""

import warnings
from collections import deque
from typing import Any

import numpy as np

from niche_core import state
from niche_core.engine import Vectors
from niche_core.logbook import MOST_ENTRIES, Logbook
from pyniche._inputs import checks
from pyniche._inputs.checks import Flags, Floats, Ids
from pyniche._inputs.readings import Readings, joined
from pyniche._inputs.settings import Settings, bytes_a_point
from pyniche._search.equalities import Equalities
from pyniche._search.gate import Gate, NothingAllowedError
from pyniche._search.given import GivenPoints
from pyniche._search.notes import Notes
from pyniche.batch import Batch
from pyniche.errors import AlreadyToldError, caller_level

_SMALL_BATCH = 1024  # up to here, no check of the memory is needed
_CANCELLATIONS_REMEMBERED = 65536
_MOST_SHELVED = 65536


class Search:
    """For one thread at a time. A call that is refused changes nothing."""

    def __init__(self, settings: Settings, next_id: int = 0) -> None:
        dim = settings.space.dim
        self.settings, self.box = settings, settings.box
        self.engine = settings.new_engine(next_id)
        self.logbook, self.notes = Logbook(dim), Notes()
        self.given, self.equalities = GivenPoints(self.box), Equalities(self.box, dim)
        self.cancelled: deque[int] = deque(maxlen=_CANCELLATIONS_REMEMBERED)  # or retracted
        self.outside = 0  # observations ignored for lying outside the bounds
        self.residual_count = 0  # of each evaluation; the first that has residuals sets it
        # The violation, value and coordinates of the point that came nearest to feasible.
        self.miss: Floats = np.full(2 + dim, np.nan)
        # What narrower bounds have left outside: outstanding points by id, and evaluations.
        self.strays: dict[int, Floats] = {}
        self.shelf = Readings(np.empty(0), np.empty(0), np.empty((0, dim)))
        self._last_allowed: Floats | None = None
        if settings.x0 is not None:
            self.given.note(settings.x0)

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
        before = None if is_proven else state.snapshot(self.engine)
        try:
            ids, x = self.engine.ask_past(n, gate)
            if gate.refusals and not (len(ids) or is_proven or self.engine.nfev):
                raise NothingAllowedError("all in the space")
        except BaseException:
            if before is not None:
                self.engine = self.settings.new_engine()
                state.restore(self.engine, before)
            raise
        if len(ids):
            self._last_allowed = x[0].copy()
        return ids, x

    def tell(self, ids: Ids, readings: Readings) -> None:
        if readings.is_plain() and not (self.strays or self.equalities.count):
            try:
                self.engine.tell(ids, readings.values, None, None, None, self.logbook)
            except KeyError as error:
                raise self._refusal(error.args[0]) from None
            return
        asked = self._asked(ids)
        x = asked if readings.x is None else self.settings.space.wrapped(readings.x)
        is_stray = np.array([id in self.strays for id in ids.tolist()], bool)
        if readings.x is not None:
            self.settings.space.check_reach(x, ~is_stray)
        self._check_lengths(readings)
        judged = self._accept(readings._replace(x=x))
        if is_stray.any():
            self._shelve(ids[is_stray], judged.take(is_stray))
            ids, judged = ids[~is_stray], judged.take(~is_stray)
        values, violation, x = judged.whole()
        used = None if readings.x is None else x
        self.engine.tell(ids, values, used, violation, _vectors(judged), self.logbook)
        self._remember(judged, is_given=used is not None)

    def observe(self, readings: Readings, *, warns: bool = True) -> Flags:
        """Return which points lie inside the bounds. The others are only counted."""
        inside = self.settings.space.contains(readings.whole()[2])
        self._check_lengths(readings)
        if (outside := int((~inside).sum())) and warns:
            message = f"ignored {outside} observation(s) outside the bounds"
            warnings.warn(message, stacklevel=caller_level())
        self.absorb(readings.take(inside))
        self.outside += outside
        return inside

    def absorb(self, readings: Readings) -> None:
        """Take evaluations inside the bounds, for which no one is waiting."""
        x = self.settings.space.wrapped(readings.whole()[2])
        readings = self._accept(readings._replace(x=x))
        values, violation, x = readings.whole()
        self.engine.observe(x, values, violation, _vectors(readings))
        self._remember(readings, is_given=True)

    def cancel(self, ids: Ids) -> None:
        try:
            self.engine.cancel(ids)
        except KeyError as error:
            raise self._refusal(error.args[0]) from None
        self.cancelled.extend(ids.tolist())
        for id in ids.tolist() if self.strays else ():
            self.strays.pop(id, None)

    def can_retract(self, ids: Ids) -> bool:
        return bool(np.isin(ids, self.logbook.rows()[0]).all())

    def retract(self, ids: Ids) -> None:
        logged, values, violation, x = self.logbook.rows()
        told = Readings(values, violation, x)
        if (id := _first_repeat(ids)) is not None:
            raise ValueError(f"ids: {id} appears twice in this call")
        for id in ids[~np.isin(ids, logged)].tolist():
            raise self._why_not_logged(id)
        is_withdrawn = np.isin(logged, ids)
        values, violation, x = told.take(is_withdrawn).whole()
        rest = told.take(~is_withdrawn).whole()
        self.engine.retract(x, values, violation)
        self.logbook.fill(logged[~is_withdrawn], *rest)
        self.cancelled.extend(ids.tolist())
        self.shelf = self.shelf.take(~is_among(self.shelf.whole()[2], x))
        self.notes.drop(x[~is_among(x, rest[2])])
        if is_among(self.miss[None, 2:], x).any():
            self.miss = np.full(len(self.miss), np.nan)
            self._note_miss(self.kept())

    def pending(self) -> Batch:
        ids, unit = self.engine.outstanding.rows()
        return Batch(ids, self._points_of(ids, unit), self.settings.space.kinds)

    def abandoned(self, ids: Ids) -> Ids:
        """Of the points that a run leaves, return those to cancel; `x0` waits for the next run."""
        given = 0 if self.settings.x0 is None else len(self.settings.x0)
        return np.intersect1d(ids[ids > given], self.engine.outstanding.rows()[0])

    def kept(self) -> Readings:
        """The evaluations that the method still remembers."""
        unit, cost = self.engine.method.kept()
        return Readings(*self.engine.unprice(cost), self.given.points(unit))

    def _asked(self, ids: Ids) -> Floats:
        """Return the points of ids that must all be outstanding."""
        try:
            unit = self.engine.outstanding.points(ids)
        except KeyError as error:
            raise self._refusal(error.args[0]) from None
        if (id := _first_repeat(ids)) is not None:
            raise self._refusal(id)
        return self._points_of(ids, unit)

    def _points_of(self, ids: Ids, unit: Floats) -> Floats:
        x = self.given.points(unit)
        for row, id in enumerate(ids.tolist() if self.strays else ()):
            x[row] = self.strays.get(id, x[row])
        return x

    def _check_lengths(self, readings: Readings) -> None:
        if readings.residuals is not None:
            _check_length("residuals", self.residual_count, readings.residuals.shape[1])
        if readings.equality is None:
            if np.isfinite(readings.values).any():
                _check_length("equality", self.equalities.count, 0)
        elif self.equalities.count:
            _check_length("equality", self.equalities.count, readings.equality.shape[1])
        elif np.isfinite(self.kept().values).any():
            raise ValueError(
                "equality: earlier evaluations had none, and would count as meeting it; "
                "start a new search, and observe them with their equalities"
            )

    def _accept(self, readings: Readings) -> Readings:
        """Note checked readings, and return them with their equalities in the violation."""
        if readings.residuals is not None:
            self.residual_count = readings.residuals.shape[1]
        _, violation, x = readings.whole()
        if readings.equality is not None and len(x):
            violation = violation + self.equalities.judge(x, readings.equality)
        self.notes.add(x, readings)
        return readings._replace(violation=violation)

    def _shelve(self, ids: Ids, readings: Readings) -> None:
        values, violation, x = readings.whole()
        self.engine.cancel(ids)
        self.engine.nfev += len(ids)
        self.engine.nfail += int((~np.isfinite(values) | np.isnan(violation)).sum())
        entries = zip(self.logbook.rows(), (ids, values, violation, x), strict=True)
        columns: list[Any] = list(map(np.concatenate, entries))
        self.logbook.fill(*columns)
        self.put_on_shelf(readings)
        for id in ids.tolist():
            del self.strays[id]

    def put_on_shelf(self, readings: Readings) -> None:
        shelf = joined(readings, self.shelf)
        self.shelf = shelf.take(np.arange(min(len(shelf.values), _MOST_SHELVED)))

    def _remember(self, readings: Readings, *, is_given: bool) -> None:
        self._note_miss(readings)
        if is_given:
            self.given.note(readings.whole()[2])
        if self.given.is_full():
            units = self.engine.method.kept()[0], self.engine.outstanding.rows()[1]
            self.given.keep_only(np.concatenate(units))
        if self.notes.is_full():
            self.notes.keep_only(joined(self.kept(), self.shelf).whole()[2])

    def _note_miss(self, readings: Readings) -> None:
        values, violation, x = readings.whole()
        is_nearer = (violation > 0) & ~(violation >= self.miss[0])
        if is_nearer.any():
            row = np.where(is_nearer, violation, np.nan).argsort()[0]
            self.miss = np.r_[violation[row], values[row], x[row]]

    def _refusal(self, id: int) -> ValueError:
        """Explain why the engine would not take an id."""
        if not 0 < id < self.engine.next_id:
            return ValueError(f"ids: {id} is unknown; expected the id of an outstanding point")
        if id in self.cancelled:
            return ValueError(
                f"ids: {id} was cancelled or retracted; to give it a value, use observe(x, values)"
            )
        if id in self.engine.outstanding.rows()[0]:
            return AlreadyToldError(f"ids: {id} appears twice in this call")
        return AlreadyToldError(f"ids: {id} was already told")

    def _why_not_logged(self, id: int) -> ValueError:
        if not 0 < id < self.engine.next_id:
            return ValueError(f"ids: {id} is unknown; expected the id of a point that was told")
        if id in self.cancelled:
            return ValueError(f"ids: {id} was already cancelled or retracted")
        if id in self.engine.outstanding.rows()[0]:
            return ValueError(f"ids: {id} has not been told; to give it up, use cancel")
        return ValueError(
            f"ids: {id} is not among the latest {MOST_ENTRIES:,}, or was evaluated in the C "
            "loop; only a Study can retract any"
        )


def _vectors(readings: Readings) -> Vectors | None:
    parts = [each for each in (readings.inequality, readings.equality) if each is not None]
    if not parts and readings.residuals is None and readings.jac is None:
        return None
    equalities = 0 if readings.equality is None else readings.equality.shape[1]
    limits = np.ascontiguousarray(np.hstack(parts)) if parts else None
    return Vectors(readings.residuals, readings.jac, limits, equalities)


def _check_length(name: str, expected: int, count: int) -> None:
    if expected not in (0, count):
        raise ValueError(f"{name}: expected {expected} a point, as before, got {count}")


def _first_repeat(ids: Ids) -> int | None:
    if len(ids) < 2:
        return None
    ordered = np.sort(ids)
    return next(iter(ordered[1:][ordered[1:] == ordered[:-1]].tolist()), None)


def is_among(x: Floats, points: Floats) -> Flags:
    keys = {point.tobytes() for point in points}
    return np.array([point.tobytes() in keys for point in x], bool)
