"""Check `linear`: the constraints that every asked point meets."""

import reprlib
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from pyniche._inputs import checks
from pyniche._inputs.checks import Flags, Floats, Ids

MOST_ROWS = 1000
_TOLERANCE = 1e-9  # of the sizes of its terms, by which a point that is given may miss a row


class Linear(NamedTuple):
    """`low` <= `matrix` @ x <= `high`."""

    matrix: Floats
    low: Floats
    high: Floats
    since: Ids  # the first id that was asked under a row which `run` has added; otherwise 0
    inside: Floats | None = None  # a point that meets them, once one is known

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> "Linear":
        matrix, low, high, since, inside = (np.array(record[name], float) for name in cls._fields)
        if not low.shape == high.shape == since.shape == (len(matrix),):
            raise ValueError("linear: its rows differ in number")
        return cls(matrix, low, high, since.astype(np.int64), inside)

    def as_record(self) -> dict[str, Any]:
        return {name: np.asarray(field).tolist() for name, field in self._asdict().items()}

    def take(self, rows: Flags) -> "Linear":
        return Linear(self.matrix[rows], self.low[rows], self.high[rows], self.since[rows])

    def are_met(self, x: Floats) -> Flags:
        """One column a row of the matrix."""
        with np.errstate(all="ignore"):
            sums, slack = x @ self.matrix.T, _TOLERANCE * (abs(x) @ abs(self.matrix).T)
            return np.asarray((self.low - slack <= sums) & (sums <= self.high + slack))

    def has_rows_of(self, other: "Linear") -> bool:
        return all(map(np.array_equal, self[:3], other[:3]))


def joined(*parts: Linear) -> Linear:
    matrix, low, high, since = (np.concatenate([part[k] for part in parts]) for k in range(4))
    return Linear(matrix, low, high, since)


def read_linear(given: Any, dim: int, name: str = "linear") -> Linear:
    if isinstance(given, Linear):
        return given
    items = [] if given is None else given if isinstance(given, list | tuple) else [given]
    none = Linear(np.zeros((0, dim)), np.zeros(0), np.zeros(0), np.zeros(0, np.int64))
    linear = joined(none, *(_read(item, dim, name) for item in items)) if items else none
    checks.whole(f"{name}: rows", len(linear.low), 0, MOST_ROWS)
    return linear


def _read(item: Any, dim: int, name: str) -> Linear:
    if not all(hasattr(item, field) for field in ("A", "lb", "ub")):
        raise TypeError(
            f"{name}: expected SciPy's LinearConstraint, or a list of them, "
            f"got {reprlib.repr(item)}"
        )
    dense = item.A.toarray() if hasattr(item.A, "toarray") else item.A
    matrix = np.atleast_2d(checks.reals(name, dense))
    if matrix.shape[1:] != (dim,):
        raise ValueError(f"{name}: expected a matrix of {dim} columns, got {matrix.shape}")
    if not np.isfinite(matrix).all():
        raise ValueError(f"{name}: expected finite coefficients, got {reprlib.repr(dense)}")
    low, high = (checks.reals(name, end).ravel() for end in (item.lb, item.ub))
    if {len(low), len(high)} - {1, len(matrix)}:
        raise ValueError(f"{name}: expected 1 or {len(matrix)} ends, got lb = {low}, ub = {high}")
    if not ((low < high) | ((low == high) & np.isfinite(low))).all():
        raise ValueError(f"{name}: no value lies between lb = {low} and ub = {high}")
    low, high = (np.resize(end, len(matrix)) for end in (low, high))
    return Linear(matrix, low, high, np.zeros(len(matrix), np.int64))
