"""What a search has found."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pyniche._inputs import checks
from pyniche._inputs.checks import Flags, Floats
from pyniche._text.records import Kinds, record_of
from pyniche._text.table import format_table, shortened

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
        By how much it violates the constraints. Whenever an optimum is listed this is 0, but for
        the little by which it misses an equality.
    equality : ndarray, shape (k, m)
        The values of the m equalities at each optimum.
    info : list of dict
        The other outputs of the evaluation at each optimum.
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
    equality: Floats = field(default_factory=lambda: np.empty((0, 0)))
    info: list[dict[str, Any]] = field(default_factory=list)
    kinds: Kinds | None = None

    def __post_init__(self) -> None:
        if not self.info:
            object.__setattr__(self, "info", [{} for _ in self.funl])
        if self.equality.shape[1] == 0:
            object.__setattr__(self, "equality", np.empty((len(self.funl), 0)))

    def __setstate__(self, fields: dict[str, Any]) -> None:
        Result.__init__(self, **fields)  # which fills in what old pickles lack

    @property
    def records(self) -> list[dict[str, Any]]:
        """One dict an optimum, by name: integers as `int`, and choices as their values."""
        return [_record(self, x) for x in self.xl]

    def within(self, gap: float) -> "Result":
        """Return the same result, cut to the optima whose value is within `gap` of the best."""
        gap = checks.number("gap", gap, infinite=True)
        with np.errstate(over="ignore"):
            near = np.abs(self.funl - self.fun) <= gap
        return replace(
            self,
            xl=self.xl[near],
            funl=self.funl[near],
            converged=self.converged[near],
            equality=self.equality[near],
            info=[self.info[row] for row in np.flatnonzero(near)],
        )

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
            lines.append(", ".join(f"{k} = {_cell(v)}" for k, v in _record(self, self.x).items()))
        if count > _ROWS_SHOWN:
            lines.append(f"... and {count - _ROWS_SHOWN} more")
        return "\n".join(lines)


def table_of(result: Result, most_rows: int | None = None) -> str:
    misses = np.abs(result.equality).max(axis=1, initial=0)
    has_equality, info = result.equality.shape[1] > 0, result.info[:most_rows]
    extras = list(dict.fromkeys(name for each in info for name in each))
    rows = [
        [
            str(row + 1),
            *map(_cell, _record(result, x).values()),
            f"{result.funl[row]:.9g}",
            "yes" if result.converged[row] else "no",
            *[f"{misses[row]:.1e}"] * has_equality,
            *(shortened(_cell(info[row].get(name))) for name in extras),
        ]
        for row, x in enumerate(result.xl[:most_rows])
    ]
    titles = ["#", *result.names, "value", "converged", *["|equality|"] * has_equality]
    return format_table([*titles, *map(shortened, extras)], rows)


def _record(result: Result, x: Floats) -> dict[str, Any]:
    return record_of(result.kinds or dict.fromkeys(result.names, float), x)


def _cell(item: Any) -> str:
    return f"{item:.7g}" if isinstance(item, float) else "" if item is None else str(item)
