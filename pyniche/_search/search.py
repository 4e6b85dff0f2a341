"""An engine in the caller's units: its results, and its state in storable form."""

import warnings
from collections import deque
from typing import Any

import numpy as np
from numpy.typing import NDArray

from niche_core import state
from niche_core.geometry.species import species_seeds
from pyniche._inputs import checks
from pyniche._inputs.checks import Flags, Floats, Ids
from pyniche._inputs.readings import Readings
from pyniche._inputs.settings import Settings, bytes_a_point
from pyniche._search.arrays import Arrays
from pyniche._search.migration import Optima
from pyniche.batch import Batch
from pyniche.errors import AlreadyToldError, caller_level
from pyniche.result import Result

_SMALL_BATCH = 1024  # up to here, no check of the memory is needed
_CANCELLATIONS_REMEMBERED = 65536
_SPARE_GIVEN = 16384  # exact points kept before those that the method has forgotten are dropped


class Search:
    """For one thread at a time. A call that is refused changes nothing."""

    def __init__(self, settings: Settings, next_id: int = 0) -> None:
        self.settings = settings
        self.box = settings.space.box
        self.engine = settings.new_engine(next_id)
        self.sign = -1.0 if settings.maximize else 1.0
        self.cancelled: deque[int] = deque(maxlen=_CANCELLATIONS_REMEMBERED)
        self.outside = 0  # observations ignored for lying outside the bounds
        self.residual_count = 0  # of each evaluation; the first that has residuals sets it
        # The violation, value and coordinates of the point that came nearest to feasible.
        self.miss: Floats = np.full(2 + settings.space.dim, np.nan)
        # The trip through the unit cube rounds, so points that the caller gave are looked up.
        self._given: dict[bytes, Floats] = {}
        self._given_limit = _SPARE_GIVEN
        if settings.x0 is not None:
            self._note_given(settings.x0)

    def ask(self, n: Any) -> Batch:
        if n is None:
            n = -1
        elif type(n) is not int or not 0 <= n < _SMALL_BATCH:
            n = min(checks.whole("n", n), self.settings.budget or checks.LARGEST_COUNT)
            checks.fits_memory("n", n, bytes_a_point(self.settings.space.dim))
        return Batch(*self.engine.ask(n))

    def tell(self, ids: Ids, readings: Readings) -> None:
        values, violation, x = readings.values, readings.violation, readings.x
        miss = self._nearer_miss(violation)
        asked = self.pending() if miss is not None and x is None else None
        residual_count = self._residual_count_with(readings)
        try:
            self.engine.tell(ids, values, x, violation, readings.residuals, readings.jac)
        except KeyError as error:
            raise self._refusal(error.args[0]) from None
        self.residual_count = residual_count
        if x is not None:
            self._note_given(x)
        if asked is not None:
            x = asked.x[np.searchsorted(asked.ids, ids)]
        if miss is not None and violation is not None and x is not None:
            self.miss = np.r_[violation[miss], values[miss], x[miss]]

    def observe(self, readings: Readings, *, warns: bool = True) -> Flags:
        """Return which points lie inside the bounds. The others are only counted."""
        inside = self.settings.space.contains(readings.whole()[2])
        outside, residual_count = int((~inside).sum()), self._residual_count_with(readings)
        if outside and warns:
            message = f"ignored {outside} observation(s) outside the bounds"
            warnings.warn(message, stacklevel=caller_level())
        self._absorb(readings.take(inside))
        self.outside += outside
        self.residual_count = residual_count
        return inside

    def _residual_count_with(self, readings: Readings) -> int:
        count = self.residual_count if readings.residuals is None else readings.residuals.shape[1]
        if self.residual_count not in (0, count):
            raise ValueError(
                f"residuals: expected {self.residual_count} a point, as before, got {count}"
            )
        return count

    def _absorb(self, readings: Readings) -> None:
        values, violation, x = readings.whole()
        self.engine.observe(x, values, violation, readings.residuals, readings.jac)
        self._note_given(x)
        if (miss := self._nearer_miss(violation)) is not None:
            self.miss = np.r_[violation[miss], values[miss], x[miss]]

    def _nearer_miss(self, violation: Floats | None) -> int | None:
        """Return the row that violates least, if it does so less than any before."""
        if violation is None:
            return None
        nearer = np.flatnonzero((violation > 0) & ~(violation >= self.miss[0]))
        return int(nearer[violation[nearer].argmin()]) if len(nearer) else None

    def cancel(self, ids: Ids) -> None:
        try:
            self.engine.cancel(ids)
        except KeyError as error:
            raise self._refusal(error.args[0]) from None
        self.cancelled.extend(ids.tolist())

    def pending(self) -> Batch:
        ids, unit = self.engine.outstanding.rows()
        return Batch(ids, self.box.points(unit) if self.settings.x0 is None else self.points(unit))

    def abandoned(self, ids: Ids) -> Ids:
        """Of the points that a run leaves, return those to cancel; `x0` waits for the next run."""
        given = 0 if self.settings.x0 is None else len(self.settings.x0)
        return np.intersect1d(ids[ids > given], self.engine.outstanding.rows()[0])

    def _refusal(self, id: int) -> ValueError:
        """Explain why the engine would not take an id."""
        if not 0 < id < self.engine.next_id:
            return ValueError(f"ids: {id} is unknown; expected the id of an outstanding point")
        if id in self.cancelled:
            return ValueError(f"ids: {id} was cancelled; to keep its value, use observe(x, values)")
        if id in self.engine.outstanding.rows()[0]:
            return AlreadyToldError(f"ids: {id} appears twice in this call")
        return AlreadyToldError(f"ids: {id} was already told")

    def points(self, unit: Floats) -> Floats:
        """Map evaluated points back to exactly what the caller evaluated."""
        x = self.box.points(np.ascontiguousarray(unit))
        if self._given:
            for row, point in enumerate(unit):
                x[row] = self._given.get(point.tobytes(), x[row])
        return x

    def result(self, radius: Any = None) -> Result:
        if radius is not None:
            radius = checks.number("radius", radius, infinite=True)
        method = self.engine.method
        unit, cost, converged = method.optima() if radius is None else method.candidates()
        xl, funl = self.points(unit), self.sign * cost
        if radius is not None:
            seeds = species_seeds(xl, radius)
            xl, funl, converged = xl[seeds], funl[seeds], converged[seeds]
        found = len(xl) > 0
        return Result(
            xl=xl,
            funl=funl,
            converged=converged,
            x=(xl[0] if found else self.miss[2:]).copy(),
            fun=float(funl[0] if found else self.miss[1]),
            violation=0.0 if found else float(self.miss[0]),
            nfev=self.engine.nfev,
            nfail=self.engine.nfail,
            coverage=method.coverage(np.ascontiguousarray(unit)),
            success=found,
            message=self._message(found),
            names=self.settings.space.names,
        )

    def kept(self) -> Readings:
        """The evaluations that the method still remembers."""
        unit, cost = self.engine.method.kept()
        return Readings(*self.engine.unprice(cost), self.points(unit))

    def _message(self, found: bool) -> str:
        notes = ["the budget is spent" if self.engine.done() else "the search can go on"]
        if self.engine.has_stopped():
            notes = ["it stopped because new optima have dried up"]
        if self.engine.exhausted():
            notes = ["the space is exhausted: every point has been evaluated"]
        if not found and self.miss[0] > 0:
            notes.insert(0, f"no feasible point; the nearest miss violates by {self.miss[0]:.6g}")
        elif not found:
            notes.insert(0, "no valid evaluation")
        if noise := self.engine.method.suspected_noise():
            notes.append(f"noise of about {noise:.2g} is suspected: declare it with noise=")
        if self.engine.method.suspects_gradient():
            notes.append("jac looks wrong: the gradient contradicts the values, so it is ignored")
        if self.outside:
            notes.append(f"{self.outside} observation(s) outside the bounds were ignored")
        return "; ".join(notes)

    def _note_given(self, x: Floats) -> None:
        for unit, point in zip(self.box.units(x), x, strict=True):
            self._given[unit.tobytes()] = point.copy()
        if len(self._given) > self._given_limit:
            kept = (unit.tobytes() for unit in self.engine.method.kept()[0])
            self._given = {key: self._given[key] for key in kept if key in self._given}
            self._given_limit = 2 * len(self._given) + _SPARE_GIVEN

    # Stored data has a stable part, which every release can read, and an inner part, which only
    # the same version of the method can.

    def inner_state(self) -> dict[str, NDArray[Any]]:
        given = np.array(list(self._given.values())).reshape(-1, self.settings.space.dim)
        return state.snapshot(self.engine) | {"given": given}

    def restore(self, inner: Arrays) -> None:
        state.restore(self.engine, inner)
        self._note_given(np.array(inner["given"], float))

    def stable_state(self) -> dict[str, NDArray[Any]]:
        engine, pending = self.engine, self.pending()
        values, violation, x = self.kept().whole()
        return {
            "kept_x": x,
            "kept_values": values,
            "kept_violation": violation,
            "nearest_miss": self.miss,
            "pending_ids": pending.ids,
            "pending_x": pending.x,
            "cancelled_ids": np.array(self.cancelled, np.int64),
            "counters": np.array([engine.next_id, engine.nfev, engine.nfail, self.outside]),
            "residual_count": np.array(self.residual_count),
        }

    @classmethod
    def resume(cls, settings: Settings, stable: Arrays, inner: Arrays | Optima | None) -> "Search":
        """Continue exactly from `inner`, or start a new method on what was kept, and any optima."""
        next_id, nfev, nfail, outside = stable["counters"].tolist()
        search = cls(settings, next_id)
        search.outside = outside
        if settings.residuals:
            search.residual_count = int(stable["residual_count"])
        search.miss = np.array(stable["nearest_miss"], float).reshape(search.miss.shape)
        search.cancelled.extend(stable["cancelled_ids"].tolist())
        if not isinstance(inner, Optima | None):
            search.restore(inner)
            return search
        engine, dim = search.engine, settings.space.dim
        engine.next_id, engine.nfev, engine.nfail = next_id, nfev, nfail
        values = np.ascontiguousarray(stable["kept_values"], float)
        violation = _rows(stable["kept_violation"], len(values), 1).ravel()
        search._absorb(Readings(values, violation, _rows(stable["kept_x"], len(values), dim)))
        if inner is not None:
            engine.method.inherit(_rows(inner.unit, len(inner.cost), search.box.axes()), *inner[1:])
        ids = np.ascontiguousarray(stable["pending_ids"], np.int64)
        engine.adopt(ids, search.box.units(_rows(stable["pending_x"], len(ids), dim)))
        return search


def _rows(array: NDArray[Any], count: int, dim: int) -> Floats:
    return np.ascontiguousarray(array, float).reshape(count, dim)
