"""A search in storable form.

It has a stable part, which every release can read, and an inner part, which only the same version
of the method can. A search whose settings have changed goes through the same form.
"""

import reprlib
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from niche_core import state
from pyniche._inputs.checks import Flags, Floats, Ids
from pyniche._inputs.readings import Readings, joined
from pyniche._inputs.settings import Settings
from pyniche._search.arrays import Arrays
from pyniche._search.search import Search, is_among

_LOGBOOK = ("told_ids", "told_values", "told_violation", "told_x")


class Optima(NamedTuple):
    """What a new method takes over from an old one, besides the evaluations."""

    x: Floats
    cost: Floats
    converged: Flags
    is_complete: bool = False  # no evaluation shows a basin that they lack

    def without(self, points: Floats) -> "Optima":
        rows = ~is_among(self.x, points)
        return Optima(self.x[rows], self.cost[rows], self.converged[rows])


def inner_state(search: Search) -> dict[str, NDArray[Any]]:
    given = np.array(list(search.given.by_unit.values())).reshape(-1, search.settings.space.dim)
    return state.snapshot(search.engine) | {"given": given}


def stable_state(search: Search) -> dict[str, NDArray[Any]]:
    engine, pending = search.engine, search.pending()
    kept = joined(search.kept(), search.shelf) if len(search.shelf.values) else search.kept()
    values, violation, x = kept.whole()
    return {
        "kept_x": x,
        "kept_values": values,
        "kept_violation": violation,
        "nearest_miss": search.miss,
        "pending_ids": pending.ids,
        "pending_x": pending.x,
        "cancelled_ids": np.array(search.cancelled, np.int64),
        "counters": np.array([engine.next_id, engine.nfev, engine.nfail, search.outside]),
        "residual_count": np.array(search.residual_count),
        "equality_x": search.equalities.x,
        "equality": search.equalities.rows,
        **dict(zip(_LOGBOOK, search.logbook.rows(), strict=True)),
        **search.notes.state(x.shape[1]),
    }


def kept_in(stable: Arrays, dim: int) -> Readings:
    values = np.ascontiguousarray(stable["kept_values"], float)
    violation = _rows(stable["kept_violation"], len(values), 1).ravel()
    return Readings(values, violation, _rows(stable["kept_x"], len(values), dim))


def resumed(settings: Settings, stable: Arrays, inner: Arrays) -> Search:
    """Continue exactly."""
    search = _shell(settings, stable)
    search.miss = np.array(stable["nearest_miss"], float).reshape(search.miss.shape)
    _inside(search, kept_in(stable, settings.space.dim))
    state.restore(search.engine, inner)
    search.given.note(np.array(inner["given"], float))
    return search


def rebuilt(
    settings: Settings, stable: Arrays, evaluations: Readings, optima: Optima | None
) -> Search:
    """Start a new method on the evaluations, and on any optima that are known."""
    search, space = _shell(settings, stable), settings.space
    engine = search.engine
    engine.next_id, engine.nfev, engine.nfail = stable["counters"].tolist()[:3]
    if "nearest_miss" in stable and not settings.bounds_changed:
        search.miss = np.array(stable["nearest_miss"], float).reshape(search.miss.shape)
    search.absorb(_inside(search, evaluations))
    if optima is not None:
        rows = space.contains(optima.x) | (not settings.bounds_changed)
        unit = search.box.units(optima.x[rows])
        engine.method.inherit(unit, optima.cost[rows], optima.converged[rows], optima.is_complete)
    ids = _ids(stable["pending_ids"])
    x = _rows(stable["pending_x"], len(ids), space.dim)
    engine.adopt(ids, search.box.units(x))
    search.given.note(x[space.contains(x)])
    return search


def optima_of(search: Search) -> Optima:
    unit, cost, converged = search.engine.method.optima()
    return Optima(search.given.points(unit), cost, converged)


def _shell(settings: Settings, stable: Arrays) -> Search:
    """A search with all but its method's state. Formats before version 3 lack some parts."""
    next_id, _, _, outside = _ids(stable["counters"]).tolist()
    search, dim = Search(settings, next_id), settings.space.dim
    search.outside = outside
    if settings.residuals:
        search.residual_count = int(stable["residual_count"])
    search.cancelled.extend(_ids(stable["cancelled_ids"]).tolist())
    ids = _ids(stable["pending_ids"]).tolist()
    x = _rows(stable["pending_x"], len(ids), dim)
    search.strays = {ids[row]: x[row] for row in np.flatnonzero(~settings.space.contains(x))}
    if "notes" in stable:
        search.notes.restore(stable)
        told = _ids(stable["told_ids"])
        values, violation = (_rows(stable[name], len(told), 1).ravel() for name in _LOGBOOK[1:3])
        search.logbook.fill(told, values, violation, _rows(stable["told_x"], len(told), dim))
        search.equalities.rows = np.array(stable["equality"], float, ndmin=2)
        search.equalities.x = _rows(stable["equality_x"], len(search.equalities.rows), dim)
    return search


def _inside(search: Search, evaluations: Readings) -> Readings:
    """Put on the shelf what narrower bounds have left outside, and return the rest."""
    if not search.settings.bounds_changed:
        return evaluations  # rounding hardware may have gone a little beyond them
    inside = search.settings.space.contains(evaluations.whole()[2])
    search.put_on_shelf(evaluations.take(~inside))
    return evaluations.take(inside)


def _rows(array: NDArray[Any], count: int, dim: int) -> Floats:
    return np.ascontiguousarray(array, float).reshape(count, dim)


def _ids(array: NDArray[Any]) -> Ids:
    if array.ndim != 1 or array.dtype.kind != "i" or (array < 0).any():
        raise ValueError(f"expected a row of whole numbers, got {reprlib.repr(array)}")
    return np.ascontiguousarray(array, np.int64)
