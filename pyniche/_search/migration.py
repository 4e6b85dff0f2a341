"""What is worth carrying over from the inner state of an earlier version of a method."""

from typing import NamedTuple

import numpy as np

from pyniche._inputs.checks import Flags, Floats
from pyniche._search.arrays import Arrays

_FINISHED = 1  # the bit of a row's marks that made it converged, in versions 1 and 2 of `auto`


class Optima(NamedTuple):
    unit: Floats
    cost: Floats
    converged: Flags


def earlier_optima(method: str, inner_version: str, inner: Arrays) -> Optima | None:
    """The evaluations alone would show the same basins, but not which were finished."""
    if method != "auto" or inner_version not in ("1.1", "1.2"):
        return None
    archive = next(name for name in inner if name.endswith(".archive.marks")).removesuffix("marks")
    size = int(inner[archive + "tree.size"])
    unit, cost, marks = (inner[archive + name][:size] for name in ("tree.x", "tree.cost", "marks"))
    rows = np.isfinite(cost)
    return Optima(unit[rows].astype(float), cost[rows].astype(float), marks[rows] & _FINISHED > 0)
