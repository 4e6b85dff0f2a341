"""What a search has found."""

import html
import math
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any

import numpy as np

from pyniche._inputs import checks
from pyniche._inputs.checks import Flags, Floats, Ids
from pyniche._text.records import Kinds, record_of
from pyniche._text.table import format_table, html_table, shortened
from pyniche.errors import require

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
    flat : ndarray of bool, shape (k, d)
        The variables that move along a direction in which the row's value does not change. Such a
        valley has one row.
    ids : ndarray of int64, shape (k,)
        The evaluation behind each row, which also names its work folder; under noise, the nearest
        one. 0 for an observation, and for a swarm's point from the loop in C.
    at_bound : ndarray of bool, shape (k, d)
        The variables that lie on one of their bounds.
    inequality : ndarray, shape (k, m)
        The signed values of the m inequalities at each optimum. At most 0 is feasible.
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
    flat: Flags = field(default_factory=lambda: np.empty((0, 0), bool))
    info: list[dict[str, Any]] = field(default_factory=list)
    kinds: Kinds | None = None
    ids: Ids = field(default_factory=lambda: np.empty(0, np.int64))
    at_bound: Flags = field(default_factory=lambda: np.empty((0, 0), bool))
    inequality: Floats = field(default_factory=lambda: np.empty((0, 0)))
    _covariances: list[Floats | None] = field(default_factory=list)
    _holds: list[list[str]] = field(default_factory=list)  # the bounds and constraints, by name
    _shows_ids: bool = False  # in the printed table

    def __post_init__(self) -> None:
        """Fill in what was left out, as in an old pickle."""
        count = len(self.funl)
        for name, blank in (("info", dict), ("_holds", list), ("_covariances", type(None))):
            if not getattr(self, name):
                object.__setattr__(self, name, [blank() for _ in range(count)])
        if len(self.ids) == 0:
            object.__setattr__(self, "ids", np.zeros(count, np.int64))
        for name in ("flat", "at_bound"):
            if getattr(self, name).shape[1] == 0:
                object.__setattr__(self, name, np.zeros(np.shape(self.xl), bool))
        for name in ("equality", "inequality"):
            if getattr(self, name).shape[1] == 0:
                object.__setattr__(self, name, np.empty((count, 0)))

    def __setstate__(self, fields: dict[str, Any]) -> None:
        Result.__init__(self, **fields)  # which fills in what old pickles lack

    @property
    def records(self) -> list[dict[str, Any]]:
        """One dict an optimum, by name: integers as `int`, and choices as their values."""
        return [_record(self, x) for x in self.xl]

    @property
    def covariance(self) -> Floats:
        """Shape (k, d, d), in the variables' own units. See `stderr`."""
        covariance = np.full((*self.xl.shape, self.xl.shape[1]), np.nan)
        for row, known in enumerate(self._covariances):
            covariance[row] = np.nan if known is None else known
        rows, variables = np.nonzero(self.flat)
        covariance[rows, variables, variables] = np.inf
        return covariance

    @property
    def stderr(self) -> Floats:
        """The standard error of each variable at each optimum, of shape (k, d).

        For residuals it is that of the fit, scaled by the reduced chi-square as in `curve_fit`.
        Otherwise, under noise, it says how well the optimum's place is known. It is infinite for a
        flat variable, and NaN where it is not known.
        """
        stderr = np.full(self.xl.shape, np.nan)
        for row, known in enumerate(self._covariances):
            stderr[row] = np.nan if known is None else np.sqrt(abs(known.diagonal()))
        return np.where(self.flat, np.inf, stderr)

    def within(self, gap: float) -> "Result":
        """Return the same result, cut to the optima whose value is within `gap` of the best."""
        gap = checks.number("gap", gap, infinite=True)
        with np.errstate(over="ignore"):
            near = np.abs(self.funl - self.fun) <= gap
        arrays = "xl", "funl", "converged", "flat", "equality", "ids", "at_bound", "inequality"
        rows: dict[str, Any] = {name: getattr(self, name)[near] for name in arrays}
        for name in ("info", "_holds", "_covariances"):
            rows[name] = [*compress(getattr(self, name), near)]
        return replace(self, **rows)

    def to_frame(self) -> Any:
        """Return a pandas frame, one row an optimum: variables, value, converged, and any info.

        If any row is flat, a column ``flat`` lists those variables. Info whose name is taken gets
        the prefix ``info_``. Last come ``id``, and where there are any, ``held_by``, the
        inequalities and the standard errors. Needs the extra ``pandas``.
        """
        records = self.records
        columns: dict[str, Any] = {name: [each[name] for each in records] for name in self.names}
        others: list[tuple[str, Any]] = [("value", self.funl), ("converged", self.converged)]
        others += [(f"equality_{k}", each) for k, each in enumerate(self.equality.T, 1)]
        others += [("flat", flat_names(self))] * bool(self.flat.any())
        for title, column in others:
            columns[_free_title(title, columns, "result_")] = column
        for name in _info_names(self.info):
            columns[_free_title(name, columns, "info_")] = [each.get(name) for each in self.info]
        for title, column in further_columns(self).items():
            columns[_free_title(title, columns, "result_")] = column
        return require("pandas", "pandas").DataFrame(columns)

    def __repr__(self) -> str:
        table = [table_of(self, _ROWS_SHOWN)] if len(self.xl) else []
        return "\n".join([_headline(self), *table, *_footer(self)])

    def _repr_html_(self) -> str:
        table = [html_table(*_cells(self, _ROWS_SHOWN))] if len(self.xl) else []
        headline, *footer = (f"<p>{html.escape(t)}</p>" for t in (_headline(self), *_footer(self)))
        return "\n".join([headline, *table, *footer])


def _headline(result: Result) -> str:
    count, failed = len(result.xl), f", {result.nfail} failed" if result.nfail else ""
    found = f"{count} {'optimum' if count == 1 else 'optima'}"
    line = f"{found} after {result.nfev} evaluations{failed}: {result.message}"
    has_coverage = count and not math.isnan(result.coverage)
    return f"{line}; coverage {result.coverage:.2f}" if has_coverage else line


def _footer(result: Result) -> list[str]:
    if len(result.xl) == 0 and result.violation > 0:
        return [", ".join(f"{k} = {_cell(v)}" for k, v in _record(result, result.x).items())]
    return [f"... and {len(result.xl) - _ROWS_SHOWN} more"] * (len(result.xl) > _ROWS_SHOWN)


def flat_names(result: Result) -> list[list[str]]:
    return [np.compress(row, result.names).tolist() for row in result.flat]


def further_columns(result: Result) -> dict[str, list[Any]]:
    """What helps to choose among the rows. But for the ids, only what says something is there."""
    columns: dict[str, list[Any]] = {"id": result.ids.tolist()}
    columns |= (
        {"held_by": [", ".join(each) for each in result._holds]} if any(result._holds) else {}
    )
    columns |= {f"inequality_{k}": each.tolist() for k, each in enumerate(result.inequality.T, 1)}
    if has_error_bars(result):
        for name, errors in zip(result.names, result.stderr.T, strict=True):
            columns[f"stderr_{name}"] = errors.tolist()
    return columns


def has_error_bars(result: Result) -> bool:
    return any(each is not None for each in result._covariances)


def holds_of(result: Result) -> list[list[str]]:
    return result._holds


def table_of(result: Result, most_rows: int | None = None) -> str:
    return format_table(*_cells(result, most_rows))


def _cells(result: Result, most_rows: int | None) -> tuple[list[str], list[list[str]]]:
    misses = np.abs(result.equality).max(axis=1, initial=0)
    has_equality, info = result.equality.shape[1] > 0, result.info[:most_rows]
    extras = _info_names(info)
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
    titles += map(shortened, extras)
    columns = {"id": [str(id or "") for id in result.ids]} if result._shows_ids else {}
    if any(result._holds[:most_rows]):
        columns["held by"] = [shortened(", ".join(each)) for each in result._holds]
    if has_error_bars(result):
        for name, errors in zip(result.names, result.stderr.T, strict=True):
            if (errors > 0).any():
                columns[f"+-{name}"] = [
                    "" if math.isnan(each) else f"{each:.2g}" for each in errors
                ]
    for row, cells in enumerate(rows):
        cells += [column[row] for column in columns.values()]
    return [*titles, *columns], rows


def _info_names(info: list[dict[str, Any]]) -> list[str]:
    return list(dict.fromkeys(name for each in info for name in each))


def _free_title(title: str, taken: dict[str, Any], prefix: str) -> str:
    return _free_title(prefix + title, taken, prefix) if title in taken else title


def _record(result: Result, x: Floats) -> dict[str, Any]:
    return record_of(result.kinds or dict.fromkeys(result.names, float), x)


def _cell(item: Any) -> str:
    return f"{item:.7g}" if isinstance(item, float) else "" if item is None else str(item)
