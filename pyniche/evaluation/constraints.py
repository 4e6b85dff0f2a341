"""Constraints in all their forms, as rows of numbers that should be at most 0, or exactly 0."""

import math
import reprlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from pyniche._inputs import checks, vectors
from pyniche._inputs.checks import Flags, Floats, Ids
from pyniche._inputs.linear import Linear, joined, read_linear
from pyniche._inputs.space import Space
from pyniche._search.gate import Guard, Refusal

_NAME = "a constraint's result"


class ConstraintValues(NamedTuple):
    """The constraints at one point."""

    inequality: Floats
    equality: Floats


class _Plan(NamedTuple):
    """One entry for each finite end of each component: lower ends, upper ends, then equalities."""

    components: Ids
    signs: Floats
    ends: Floats
    inequalities: int
    is_safety: Flags


@dataclass(frozen=True)
class Constraint:
    """`low` <= `fun(x)` <= `high`."""

    fun: Callable[[Floats], Any]
    low: Any = -np.inf
    high: Any = 0.0
    is_safety: Any = False  # of all its components, or of each
    takes_batches: bool = False

    def limits(self, x: Floats) -> list[ConstraintValues]:
        if self.takes_batches:
            return list(map(self.split, checks.rows(self.fun(x.copy()), len(x), _NAME)))
        return [self.split(self.values_at(point)) for point in x]

    def values_at(self, x: Floats) -> Floats:
        return np.asarray(checks.rows(self.fun(x.copy()), 1, _NAME)[0])

    def split(self, values: Floats) -> ConstraintValues:
        plan = self.plan(len(values))
        offsets = plan.signs * (values[plan.components] - plan.ends)
        return ConstraintValues(offsets[: plan.inequalities], offsets[plan.inequalities :])

    def plan(self, length: int) -> _Plan:
        if length not in self._plans:
            which, low, high, is_safety = np.broadcast_arrays(
                np.arange(length), self.low, self.high, self.is_safety
            )
            kinds = np.array([np.isfinite(low), np.isfinite(high), low == high])
            kinds[:2] &= low < high
            kind, at = np.nonzero(kinds)
            ends = np.where(kind == 0, low[at], high[at])
            count, signs = int((kind < 2).sum()), np.where(kind == 0, -1.0, 1.0)
            self._plans[length] = _Plan(which[at], signs, ends, count, is_safety[at[:count]])
        return self._plans[length]

    @cached_property
    def _plans(self) -> dict[int, _Plan]:
        return {}

    def has_equality(self) -> bool:
        return bool(np.any(self.low == self.high))


class SafetyLimits(Guard):
    """The constraints with `keep_feasible`, which are the first of all."""

    def __init__(self, constraints: list[Constraint]) -> None:
        self.constraints = constraints

    def refusal(self, x: Floats) -> Refusal | None:
        parts, is_safe = [], True
        for each in self.constraints:
            values = each.values_at(x)
            parts.append(each.split(values).inequality)
            is_safe &= bool((parts[-1][each.plan(len(values)).is_safety] <= 0).all())
        if is_safe:
            return None
        row = np.concatenate(parts)
        return Refusal(float(vectors.violation_of(row[None])[0]), row.tolist())


def safety_limits(constraints: list[Constraint]) -> SafetyLimits | None:
    chosen = [each for each in constraints if np.any(each.is_safety)]
    return SafetyLimits(chosen) if chosen else None


def split_linear(constraints: Any, space: Space) -> tuple[Linear, list[Any]]:
    """Take out the linear equalities that every point is to meet.

    They are those with `keep_feasible`, and those among whole variables, which leave a descent no
    slope to follow.
    """
    items = constraints if isinstance(constraints, list | tuple) else [constraints]
    taken, others = [read_linear(None, space.dim)], []
    is_whole = (space.steps > 0) & ~space.periodic
    is_whole[list(space.choices)] = False
    for item in () if constraints is None else items:
        if all(hasattr(item, name) for name in ("A", "lb", "ub")):
            rows = read_linear(item, space.dim, "constraints")
            is_safety = np.resize(getattr(item, "keep_feasible", False), len(rows.low)).astype(bool)
            is_taken = is_safety | ((rows.matrix == 0) | is_whole).all(axis=1)
            is_taken &= rows.low == rows.high
            taken.append(rows.take(is_taken))
            if is_taken.all():
                continue
            if is_taken.any():
                matrix, low, high, *_ = rows.take(~is_taken)
                item = SimpleNamespace(
                    A=matrix, lb=low, ub=high, keep_feasible=is_safety[~is_taken]
                )
        others.append(item)
    return joined(*taken), others


def read_constraints(items: list[Any], form: vectors.Form, vectorized: bool) -> list[Constraint]:
    read = [_read(item, form.dim, vectorized) for item in items]
    if any(each.has_equality() for each in read):
        form.check_takes_equality("constraints")
    return sorted(read, key=lambda each: not np.any(each.is_safety))


def as_arguments(sources: Sequence[Sequence[ConstraintValues]]) -> tuple[Any, Any]:
    """Join what several sources give for each point into a `violation` and an `equality`."""
    points = [
        ConstraintValues(*map(np.concatenate, zip(*parts, strict=True)))
        for parts in zip(*sources, strict=True)
    ]
    violation: list[Any] = [each.inequality for each in points]
    if len(set(map(len, violation))) > 1:  # they are not the same ones, so only their sum counts
        violation = [vectors.violation_of(row[None]) for row in violation]
    return np.array(violation), [each.equality for each in points]


def _read(item: Any, dim: int, vectorized: bool) -> Constraint:
    if callable(item):
        return Constraint(item, takes_batches=vectorized)
    kind = str(item.get("type")).lower() if isinstance(item, Mapping) else None
    if kind in ("ineq", "eq") and callable(item.get("fun")):
        most = math.inf if kind == "ineq" else 0.0
        return Constraint(partial(_with_args, item["fun"], item.get("args", ())), 0.0, most)
    if not (hasattr(item, "lb") and hasattr(item, "ub")):
        raise TypeError(
            "constraints: expected functions that return violations, or SciPy's constraints, "
            f"got {reprlib.repr(item)}"
        )
    low, high = checks.reals("constraints", item.lb), checks.reals("constraints", item.ub)
    if hasattr(item, "A") and item.A.shape[-1] != dim:
        raise ValueError(f"constraints: expected a matrix of {dim} columns, got {item.A.shape}")
    if not ((low < high) | ((low == high) & np.isfinite(low))).all():
        raise ValueError(f"constraints: no value lies between lb = {low} and ub = {high}")
    is_safety = np.asarray(getattr(item, "keep_feasible", False), bool)
    if (is_safety & (low == high)).any():
        raise ValueError(
            "constraints: an equality cannot be kept feasible unless it is a LinearConstraint; "
            "give it a band"
        )
    fun = item.A.dot if hasattr(item, "A") else getattr(item, "fun", np.asarray)
    return Constraint(fun, low, high, is_safety)


def _with_args(fun: Callable[..., Any], args: Any, x: Floats) -> Any:
    return fun(x, *args)
