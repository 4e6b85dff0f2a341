"""Change a search that is under way. Each function returns a new one, and leaves the old alone."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pyniche._inputs.checks import Ids
from pyniche._inputs.linear import Linear, joined
from pyniche._inputs.settings import Settings
from pyniche._search.columns import select
from pyniche._search.restart import (
    FORECAST,
    Ledger,
    hidden_observations,
    ledger_of,
    restart,
    take_over,
)
from pyniche._search.search import Optima, Search

# The findings that hold in any box.
_OF_THE_FUNCTION = ("noise", "changes", "wrong_derivatives", "has_moved", "has_noisy_limits")


class _Unchanged:
    def __repr__(self) -> str:
        return "unchanged"


UNCHANGED: Any = _Unchanged()  # the default of each argument, for which None has a meaning


def revised(
    search: Search, changes: dict[str, Any], ledger: Callable[[Settings], Ledger] | None = None
) -> Search:
    """A budget or a gap only steers the method, which carries on. `ledger` may know more points."""
    old, engine = search.settings, search.engine
    new = old.updated({k: v for k, v in changes.items() if v is not UNCHANGED}, engine.next_id)
    if new.budget is not None and new.budget < (used := engine.nfev + engine.outstanding.count):
        raise ValueError(
            f"budget: expected at least the {used} that are told or outstanding, got {new.budget}"
        )
    has_same_box = new.space.as_bounds() == old.space.as_bounds()
    has_same_box &= new.space.linear.has_rows_of(old.space.linear)
    optima = search.optima()
    if new.noise != old.noise or not has_same_box:
        optima = _carried_over(optima, old, new)
    elif new.as_record()["xtol"] == old.as_record()["xtol"]:
        optima = optima._replace(is_current=search.inherited is not None)
        return resumed(new, ledger_of(search), optima, search.inner_state())
    successor = restart(new, ledger_of(search) if ledger is None else ledger(new), optima)
    if successor.engine.route.is_stranded():
        raise ValueError(
            f"bounds: the last point, {np.array(engine.route.last).tolist()}, would lie further "
            "outside than max_travel allows; narrow them in smaller steps, with an ask after each"
        )
    if engine.stops_by_itself():
        successor.engine.stop_when_dry()
    return successor


def linear_change(search: Search, rows: Linear) -> dict[str, Linear]:
    """The update by which a run's linear equalities take the place of the last run's; or none."""
    old = search.settings.space.linear
    if old.take(old.since > 0).has_rows_of(rows):
        return {}
    since = np.full(len(rows.low), search.engine.next_id)
    return {"linear": joined(old.take(old.since == 0), rows._replace(since=since))}


def resumed(settings: Settings, ledger: Ledger, optima: Optima, inner: Any) -> Search:
    """Continue exactly."""
    search, (columns,) = Search(settings), ledger.evaluations
    search.resume(columns, inner)
    search.outside = hidden_observations(search)
    take_over(search, ledger, optima)
    return search


def retracted(search: Search, ids: Ids) -> Search:
    ledger = ledger_of(search)
    (columns,) = ledger.evaluations
    # Older ones may have a row too, but the limit must not depend on that.
    latest = columns["id"][columns["id"] > 0][-search.evaluations.latest() :]
    search.check_retraction(ids, np.isin(ids, np.r_[latest, columns["id"][columns["id"] < 0]]))
    is_gone = np.isin(columns["id"], ids)
    is_paid, counters = is_gone & (columns["id"] > 0), ledger.counters
    ledger = ledger._replace(
        evaluations=[select(columns, ~is_gone)],
        cancelled=np.concatenate([ledger.cancelled, ids]),
        counters=counters._replace(
            nfev=counters.nfev - int(is_paid.sum()),
            nfail=counters.nfail - int((~np.isfinite(columns["value"][is_paid])).sum()),
        ),
    )
    return restart(search.settings, ledger, search.optima()._replace(is_current=False))


def _carried_over(optima: Optima, old: Settings, new: Settings) -> Optima:
    """A test no longer holds beside a wall that has moved away, or under other noise."""
    table, x = optima.table.copy(), optima.table["x"]
    findings = {name: optima.findings[name] for name in optima.findings.keys() & _OF_THE_FUNCTION}
    is_released = ((x <= old.space.low) & (new.space.low < old.space.low)) | (
        (x >= old.space.high) & (new.space.high > old.space.high)
    )
    is_released &= table["listed"][:, None]  # any other may lie beyond that wall, not on it
    for j, name in enumerate(new.space.names):
        walls = [wall for _, bounds in new.earlier_bounds for wall in bounds.get(name) or ()]
        is_free = (new.space.low[j] < x[:, j]) & (x[:, j] < new.space.high[j])
        is_released[:, j] |= ~table["listed"] & is_free & np.isin(x[:, j], walls)
    is_void = (is_released & ~old.space.unordered).any(axis=1) | (new.noise != old.noise)
    is_void |= not new.space.linear.has_rows_of(old.space.linear)
    table["evidence"][is_void] = np.minimum(table["evidence"][is_void], FORECAST)
    table["converged"][is_void] = False
    if new.noise != old.noise:
        table["noise"] = findings["noise"] = 0
    # Lengths are shares of the box's side. Each errs towards keeping optima apart, or unfinished.
    sides = np.array([old.space.sides(), new.space.sides()])
    if len(ratios := np.divide(*sides[:, sides.all(axis=0)])):
        table["radius"] = np.minimum(table["radius"] * ratios.max(), 1)
    return Optima(table, findings, is_current=False)
