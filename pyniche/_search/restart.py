"""The one way to start a search again: from its settings, its evaluations and its optima."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from niche_core.equivalence import stand_in
from niche_core.evaluations import Status
from niche_core.optima import EVIDENCE, Table, with_points
from pyniche._inputs.checks import Flags, Floats, Ids
from pyniche._inputs.settings import Settings
from pyniche._search.columns import Columns, select, with_rows
from pyniche._search.search import Optima, Search

_MOST_HIDDEN_OPTIMA = 4096
SAMPLED, FORECAST, MODELLED = map(EVIDENCE.index, ("sampled", "forecast", "modelled"))


class Counters(NamedTuple):
    next_id: int
    nfev: int
    nfail: int
    outside: int  # ignored observations that have no row any more
    numbered: int  # the number of the last evaluation


class Ledger(NamedTuple):
    """What has become of the points. It has no conclusions but the corrections of single values."""

    evaluations: Iterable[Columns]  # in order of number, in parts that fit the memory
    pending_ids: Ids
    pending_x: Floats
    cancelled: Ids  # or retracted
    counters: Counters
    last_run: dict[str, Any]
    last_asked: Floats | None = None  # from where a limited travel goes on


def restart(settings: Settings, ledger: Ledger, optima: Optima) -> Search:
    """An optimum that cites an evaluation which the ledger lacks has lost it to a retraction."""
    search = Search(settings, ledger.counters.next_id)
    engine, table = search.engine, optima.table.copy()
    engine.pinned = table["evaluations"].ravel()
    for columns in ledger.evaluations:
        if "status" in columns:  # a refusal held for one call only
            columns = select(columns, columns["status"] != Status.REFUSED)
        search.enter(columns)
    rows = search.evaluations.rows_of(table["evaluations"][:, 0].copy())
    is_inside = settings.space.contains(table["x"])
    is_inside[rows >= 0] = search.evaluations.column("status")[rows[rows >= 0]] == Status.COUNTS
    stays = _mend(search, table, is_inside)
    findings = dict(optima.findings)
    if (table["evidence"][~stays] != SAMPLED).any():
        findings["has_unexamined"] = True  # among which its basin may still show
    inside = table[stays & is_inside]
    unit, flat = search.box.units(inside["x"].copy()), inside["flat"][:, search.box.variables()]
    engine.method.inherit(with_points(inside, unit, flat), findings)
    engine.adopt(ledger.pending_ids, ledger.pending_x)
    if ledger.last_asked is not None and settings.max_travel is not None:
        engine.route.last = ledger.last_asked.copy()
    search.hidden = table[stays & ~is_inside][:_MOST_HIDDEN_OPTIMA]
    search.hidden["listed"], engine.pinned = False, search.hidden["evaluations"].ravel()
    take_over(search, ledger, optima)
    return search


def take_over(search: Search, ledger: Ledger, optima: Optima) -> None:
    """Set all that is not the method's."""
    engine, counters = search.engine, ledger.counters
    engine.next_id, engine.nfev, engine.nfail = counters[:3]
    search.evaluations.count = max(search.evaluations.count, counters.numbered)
    search.outside += counters.outside
    search.cancelled.extend(ledger.cancelled.tolist())
    is_stray = ~search.settings.space.contains(ledger.pending_x)
    search.strays, search.last_run = set(ledger.pending_ids[is_stray].tolist()), ledger.last_run
    search.heritage = (optima, search.evaluations.count) if optima.is_current else None


def ledger_of(search: Search) -> Ledger:
    """Its one part of evaluations is a view, which is valid until the search is called again."""
    engine, table, pending = search.engine, search.evaluations, search.pending()
    outside = search.outside - hidden_observations(search)
    return Ledger(
        [with_rows(table.columns(), engine.unwritten())],
        pending.ids,
        pending.x,
        np.array(search.cancelled, np.int64),
        Counters(engine.next_id, engine.nfev, engine.nfail, outside, table.count),
        search.last_run,
        np.array(engine.route.last),
    )


def hidden_observations(search: Search) -> int:
    table = search.evaluations
    return int(((table.column("status") == Status.HIDDEN) & (table.column("id") < 0)).sum())


def _mend(search: Search, table: Table, is_inside: Flags) -> Flags:
    """Let the optima rest only on evaluations that are left. Return which of them still can."""
    evaluations, cited = search.evaluations, table["evaluations"]
    rows = evaluations.rows_of(cited.ravel()).reshape(cited.shape)
    x, cost, stays = evaluations.column("x"), evaluations.column("cost"), np.ones(len(table), bool)
    for place in np.flatnonzero(((cited > 0) & (rows < 0)).any(axis=1)):
        optimum, left = table[place], rows[place][rows[place] >= 0]
        if len(left):  # of the repeats behind an estimate
            mean = evaluations.column("value")[left].mean()
            optimum["cost"], optimum["weight"] = -mean if search.settings.maximize else mean, 1
        else:
            is_usable = (evaluations.column("violation") == 0) & (cost < np.inf)
            unit = np.where(is_usable[:, None], evaluations.column("unit"), np.nan)
            centre = search.box.units(table["x"][[place]])[0]
            nearest = stand_in(search.box.cube, centre, optimum["radius"], unit)
            stays[place] = False
            if not is_inside[place] or optimum["evidence"] < MODELLED or nearest < 0:
                continue
            if (table["x"][stays] == x[nearest]).all(axis=1).any():
                continue  # another optimum stands there
            stays[place], left = True, np.array([nearest])
            if cost[left[0]] != optimum["cost"] or (x[left[0]] != optimum["x"]).any():
                optimum["evidence"], optimum["converged"] = FORECAST, False
            optimum["cost"] = cost[left[0]]
        optimum["x"], cited[place] = x[left[0]], 0
        cited[place, : len(left)] = evaluations.column("number")[left]
    return stays
