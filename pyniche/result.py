"""What a search has found."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pyniche._inputs import checks
from pyniche._inputs.checks import Flags, Floats
from pyniche._text.table import format_table

_ROWS_SHOWN = 40


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """The distinct optima found, best first. The names follow `scipy.optimize.shgo`.

    Attributes
    ----------
    xl : ndarray, shape (k, d)
        One row a basin.
    funl : ndarray, shape (k,)
        Their values, with the caller's sign.
    converged : ndarray of bool, shape (k,)
        Whether each has been shown to be an optimum. If not, the row is the best point of its
        basin so far. For a swarm, it only says that the particles have closed in.
    x : ndarray, shape (d,)
        The best point. If none is feasible, the nearest miss; if there is none at all, NaN.
    fun : float
        Its value.
    violation : float
        By how much it violates the constraints: 0 whenever an optimum is listed.
    nfev, nfail : int
        Evaluations told, and those among them that failed.
    coverage : float
        An estimate of the share of the box that drains to an optimum that the search has listed.
        Well below 1, more evaluations will probably find more. NaN for a swarm.
    success : bool
        Whether any optimum is listed.
    message : str
        The state of the search, and anything that the caller should know.
    names : tuple of str
        The variables' names: ``x0, x1, ...`` unless the bounds gave others.
    """

    xl: Floats
    funl: Floats
    converged: Flags
    x: Floats
    fun: float
    violation: float
    nfev: int
    nfail: int
    success: bool
    message: str
    names: tuple[str, ...]
    coverage: float = math.nan

    def within(self, gap: float) -> "Result":
        """Return the same result, cut to the optima whose value is within `gap` of the best."""
        gap = checks.number("gap", gap, infinite=True)
        with np.errstate(over="ignore"):
            near = np.abs(self.funl - self.fun) <= gap
        return replace(self, xl=self.xl[near], funl=self.funl[near], converged=self.converged[near])

    def __repr__(self) -> str:
        count = len(self.xl)
        failed = f", {self.nfail} failed" if self.nfail else ""
        found = f"{count} {'optimum' if count == 1 else 'optima'}"
        lines = [f"{found} after {self.nfev} evaluations{failed}: {self.message}"]
        if count and not math.isnan(self.coverage):
            lines[0] += f"; coverage {self.coverage:.2f}"
        if count:
            lines.append(table_of(self, _ROWS_SHOWN))
        elif self.violation > 0:
            lines.append(", ".join(map("{} = {:.7g}".format, self.names, self.x)))
        if count > _ROWS_SHOWN:
            lines.append(f"... and {count - _ROWS_SHOWN} more")
        return "\n".join(lines)


def table_of(result: Result, most_rows: int | None = None) -> str:
    rows = [
        [
            str(row + 1),
            *(f"{coordinate:.7g}" for coordinate in x),
            f"{result.funl[row]:.9g}",
            "yes" if result.converged[row] else "no",
        ]
        for row, x in enumerate(result.xl[:most_rows])
    ]
    return format_table(["#", *result.names, "value", "converged"], rows)
