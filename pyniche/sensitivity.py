"""What small errors in the variables cost at each optimum."""

import html
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyniche._inputs.checks import Flags, Floats
from pyniche._text.table import format_table, html_table, shortened
from pyniche.errors import require


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Sensitivity:
    """The table that `Optimizer.sensitivity` returns. Its rows are the first ones of the result.

    Attributes
    ----------
    xl, funl : ndarray, shapes (n, d) and (n,)
        The optima and their values. Under noise or drift, the values have been measured again.
    changes : ndarray, shape (n, d)
        For each variable, the larger worsening of the value among its two moves. It is infinite if
        an evaluation failed, and NaN if neither move could be made.
    worst : ndarray, shape (n,)
        The worst value seen, with the caller's sign.
    feasible : ndarray of bool, shape (n,)
        Whether every move met the constraints, and had a value.
    stderr : float
        The standard error of each change: 0 unless there is noise.
    names : tuple of str
    notes : tuple of str
        What the reader should know, such as that a bound has cut a move short.
    """

    xl: Floats
    funl: Floats
    changes: Floats
    worst: Floats
    feasible: Flags
    stderr: float
    names: tuple[str, ...]
    notes: tuple[str, ...] = ()

    def to_frame(self) -> Any:
        """Return a pandas frame with the columns of the table. Needs the extra ``pandas``."""
        columns: dict[str, Any] = {
            "value": self.funl,
            "worst": self.worst,
            "feasible": self.feasible,
        }
        columns |= {f"change_{name}": c for name, c in zip(self.names, self.changes.T, strict=True)}
        return require("pandas", "pandas").DataFrame(columns)

    def __repr__(self) -> str:
        return "\n".join([format_table(*self._cells()), *self.notes])

    def _repr_html_(self) -> str:
        notes = (f"<p>{html.escape(note)}</p>" for note in self.notes)
        return "\n".join([html_table(*self._cells()), *notes])

    def _cells(self) -> tuple[list[str], list[list[str]]]:
        moved = np.flatnonzero((self.changes != 0).any(axis=0))
        rows = [
            [
                str(row + 1),
                f"{self.funl[row]:.6g}",
                f"{self.worst[row]:.6g}",
                "yes" if self.feasible[row] else "no",
                *("" if math.isnan(each) else f"{each:+.3g}" for each in changes[moved]),
            ]
            for row, changes in enumerate(self.changes)
        ]
        return ["#", "value", "worst", "feasible", *(shortened(self.names[j]) for j in moved)], rows
