"""Constraints in all their forms, as functions that return violations."""

import reprlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from pyniche._inputs import checks
from pyniche._inputs.checks import Floats


@dataclass(frozen=True)
class Constraint:
    """`low` <= `fun(x)` <= `high`."""

    fun: Callable[[Floats], Any]
    low: Any = -np.inf
    high: Any = 0.0
    takes_batches: bool = False

    def violations(self, x: Floats) -> Floats:
        """Return one violation for each row of `x`."""
        if self.takes_batches:
            return self._beyond(self.fun(x.copy()), len(x))
        return np.concatenate([self._beyond(self.fun(point.copy()), 1) for point in x])

    def _beyond(self, value: Any, count: int) -> Floats:
        name = "a constraint's result"
        value = checks.reals(name, value)
        with np.errstate(invalid="ignore"):  # an infinite value against an infinite limit
            excess = np.fmax(self.low - value, value - self.high)
        return checks.violations(excess, count, name)


def read_constraints(constraints: Any, dim: int, vectorized: bool) -> list[Constraint]:
    if constraints is None:
        return []
    items = constraints if isinstance(constraints, list | tuple) else [constraints]
    return [_read(item, dim, vectorized) for item in items]


def _read(item: Any, dim: int, vectorized: bool) -> Constraint:
    if callable(item):
        return Constraint(item, takes_batches=vectorized)
    if isinstance(item, Mapping) and item.get("type") == "ineq" and callable(item.get("fun")):
        return Constraint(partial(_with_args, item["fun"], item.get("args", ())), 0.0, np.inf)
    if isinstance(item, Mapping) and item.get("type") == "eq":
        raise ValueError(_EQUALITY)
    if not (hasattr(item, "lb") and hasattr(item, "ub")):
        raise TypeError(
            "constraints: expected functions that return violations, or SciPy's constraints, "
            f"got {reprlib.repr(item)}"
        )
    low, high = checks.reals("constraints", item.lb), checks.reals("constraints", item.ub)
    if hasattr(item, "A") and item.A.shape[-1] != dim:
        raise ValueError(f"constraints: expected a matrix of {dim} columns, got {item.A.shape}")
    if (low >= high).any():
        raise ValueError(_EQUALITY)
    return Constraint(
        item.A.dot if hasattr(item, "A") else getattr(item, "fun", np.asarray), low, high
    )


def _with_args(fun: Callable[..., Any], args: Any, x: Floats) -> Any:
    return fun(x, *args)


_EQUALITY = "constraints: no sampled point meets an equality; give it a tolerance, with lb below ub"
