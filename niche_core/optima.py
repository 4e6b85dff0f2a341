"""The table of optima: what a method has concluded, in a form that any other can take over."""

from functools import cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Table: TypeAlias = NDArray[np.void]

# In the order of optima.pxd, which says what each means.
EVIDENCE = ("sampled", "stalled", "rugged", "forecast", "modelled", "inherited", "level", "proven")
DETERMINED, COMBINED, IDLE = range(3)  # the values of the field `flat`, one for each coordinate

_FIELDS: list[Any] = [
    ("cost", "f8"),  # that of its evaluation; under noise, an estimate
    ("evaluations", "i8", (8,)),  # their numbers, the one at x first; 0 where there is none
    ("evidence", "u1"),
    ("radius", "f8"),  # how far off x may be, as a share of the box's side
    ("precision", "f8"),  # how far off the cost may be
    ("weight", "f8"),  # under noise: the searches that it is the mean of
    ("noise", "f8"),  # the deviation of a reading there
    ("valley", "i8"),  # rows with one number lie in one flat valley; 0 for none
    ("listed", "?"),  # false if another row stands for the same solution
    ("converged", "?"),
]


@cache
def row_type(dim: int) -> np.dtype[np.void]:
    return np.dtype([("x", "f8", (dim,)), *_FIELDS, ("flat", "u1", (dim,))], align=True)


def table_of(x: Any, cost: Any, evaluation: Any = 0, **fields: Any) -> Table:
    """Make listed rows, each of which rests on one evaluation unless `fields` say otherwise."""
    table = np.zeros(len(x), row_type(x.shape[1]))
    table["x"], table["cost"], table["evaluations"][:, 0] = x, cost, evaluation
    table["listed"], table["weight"] = True, 1
    for name, column in fields.items():
        table[name] = column
    return table


def with_points(table: Table, x: Any, flat: Any = 0) -> Table:
    """Return the same rows with other coordinates, of which there may be more or fewer."""
    return table_of(x, flat=flat, **{name: table[name] for name, *_ in _FIELDS})


def best_first(*tables: Table) -> Table:
    """Join tables. Of equal rows, the earlier stays ahead."""
    table = np.concatenate(tables) if len(tables) > 1 else tables[0]
    return table.take(np.argsort(table["cost"], kind="stable"))  # far quicker than indexing
