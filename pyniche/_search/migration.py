"""What is worth carrying over from the inner state of an earlier version of a method."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pyniche._inputs.settings import Settings
from pyniche._search.arrays import Arrays
from pyniche._search.storage import Optima

# For each earlier version of `auto`: a column of its archive, and what there made a row converged.
_CONVERGED: dict[str, tuple[str, Callable[[Any], Any]]] = {
    "1.1": ("marks", lambda marks: marks & 1 > 0),
    "1.2": ("marks", lambda marks: marks & 1 > 0),
    "1.4": ("evidence", lambda evidence: evidence == 6),
    "1.5": ("evidence", lambda evidence: evidence == 6),
}


def earlier_optima(settings: Settings, inner_version: str, inner: Arrays) -> Optima | None:
    """The evaluations alone would show the same basins, but not which were finished."""
    if settings.method != "auto" or inner_version not in _CONVERGED:
        return None
    column, is_converged = _CONVERGED[inner_version]
    archive = next(n for n in inner if n.endswith(f".archive.{column}")).removesuffix(column)
    size = int(inner[archive + "tree.size"])
    unit, cost, flags = (inner[archive + name][:size] for name in ("tree.x", "tree.cost", column))
    rows = np.isfinite(cost)
    x = settings.space.box.points(unit[rows].astype(float))
    return Optima(x, cost[rows].astype(float), is_converged(flags[rows]))
