"""The evaluations of a search, as its pictures need them."""

from typing import NamedTuple

import numpy as np

from niche_core.evaluations import Status
from pyniche._inputs.checks import Floats, Ids
from pyniche._inputs.settings import Settings
from pyniche._search.restart import ledger_of
from pyniche.optimizer import Optimizer, shared_search_of
from pyniche.study import Study, file_of

_REACHED = 1e-3  # of the box's side: an evaluation this near an optimum has found it


class Samples(NamedTuple):
    """In the order in which they were told, and within today's bounds."""

    x: Floats
    values: Floats  # NaN if it failed, or was infeasible
    spent: Ids  # the evaluations that had been paid for by then

    def thinned(self, most: int) -> "Samples":
        return Samples._make(column[:: 1 + (len(self.x) - 1) // most or 1] for column in self)


def settings_of(search: Optimizer | Study) -> Settings:
    if not isinstance(search, Optimizer | Study):
        raise TypeError(f"search: expected an Optimizer or a Study, got {type(search).__name__}")
    return (file_of(search) if isinstance(search, Study) else shared_search_of(search)).settings


def samples_of(search: Optimizer | Study) -> Samples:
    """An optimizer gives those that it has kept."""
    if isinstance(search, Study):
        with file_of(search).transaction(write=False):
            rows = file_of(search).history.outcomes()
        values, violation, x = rows.readings.whole()
        violation = violation + np.nan_to_num(rows.conclusions["unmet"])
        counts, spent = settings_of(search).counts(rows.ids, x), np.cumsum(rows.ids > 0, dtype=int)
    else:
        with shared_search_of(search).lock:
            (columns,) = ledger_of(shared_search_of(search).search).evaluations
            values, violation, x = (columns[name].copy() for name in ("value", "violation", "x"))
            counts = columns["status"] == Status.COUNTS
            is_free = (columns["id"] < 0) | (columns["status"] == Status.REFUSED)
            spent = np.minimum(columns["number"] - np.cumsum(is_free), search.nfev)
    values = np.where(np.isfinite(values) & (violation <= 0), values, np.nan)
    return Samples(settings_of(search).space.wrapped(x[counts]), values[counts], spent[counts])


def first_visits(samples: Samples, settings: Settings, xl: Floats) -> list[int]:
    """When an evaluation first came near each optimum, or as near as any has."""
    box, firsts = settings.space.box, []
    unit = np.ascontiguousarray(box.units(samples.x).T)
    for optimum in box.units(xl) if len(samples.x) else ():
        distance = np.abs(unit - optimum[:, None]).max(axis=0)
        firsts.append(int(samples.spent[np.argmax(distance <= max(_REACHED, distance.min()))]))
    return firsts
