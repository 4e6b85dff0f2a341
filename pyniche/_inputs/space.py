"""The caller's variables: their names, bounds and scales."""

import math
import reprlib
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from niche_core.box import Box, lattice_of
from pyniche._inputs import checks
from pyniche._inputs.bounds import labelled_pairs, limits_of
from pyniche._inputs.checks import Flags, Floats
from pyniche._inputs.labels import by_name, in_order
from pyniche._inputs.linear import read_linear
from pyniche._inputs.region import Region, region_of
from pyniche._text.records import Kinds
from pyniche.choice import Choice, ranking
from pyniche.errors import unknown

LARGEST_INTEGER = 1e12  # the unit cube still tells neighbours apart, on a log scale too
# Hardware that rounds may land beyond a bound. Past this share of the range it is a mistake.
_ROUNDING_SLACK = 0.1
_STEP_SLACK = 1e-6  # of a step, by which a point that is given may miss one
MOST_STARTING_POINTS = 10_000


class Space:
    def __init__(
        self,
        bounds: Any,
        integrality: Any = None,
        log: Any = None,
        periodic: Any = None,
        step: Any = None,
        linear: Any = None,
    ) -> None:
        pairs = labelled_pairs(bounds)
        if not pairs:
            raise ValueError("bounds: expected at least one variable, got none")
        limits = np.array([limits_of(f"bounds[{key!r}]", pair) for key, pair in pairs.items()])
        self.names = tuple(key if isinstance(key, str) else f"x{key}" for key in pairs)
        self.low: Floats = limits[:, 0].copy()
        self.high: Floats = limits[:, 1].copy()
        self.dim = len(self.names)
        self.choices = {j: c for j, c in enumerate(pairs.values()) if isinstance(c, Choice)}
        self.whole = self._flags("integrality", integrality)
        self.log = self._flags("log", log)
        self.periodic = self._flags("periodic", periodic)
        self.unordered: Flags = np.zeros(self.dim, bool)
        for j, choice in self.choices.items():
            self.whole[j], self.unordered[j] = True, ranking(choice) is None
        keys = list(pairs)
        for j in (self.whole | self.log).nonzero()[0].tolist():
            key = keys[j]
            self._check_scale(j, f"bounds[{key!r}]" + ("" if isinstance(key, str) else f" (x{j})"))
            if self.whole[j]:
                self.low[j], self.high[j] = math.ceil(self.low[j]), math.floor(self.high[j])
        self.step = np.zeros(self.dim) if step is None else self._read_steps(step)
        # Between the values of each variable, integers and choices included; or 0.
        self.steps: Floats = np.where(self.step > 0, self.step, self.whole)
        self.periodic &= self.low < self.high
        self.linear = read_linear(linear, self.dim)
        self.region: Region | None = None
        if len(self.linear.low):
            self._confine()
        self.kinds: Kinds = {
            name: self.choices.get(j, int if self.whole[j] else float)
            for j, name in enumerate(self.names)
        }

    @cached_property
    def box(self) -> Box:
        """One plain axis for each free variable, in their order."""
        return Box(self.low, self.high, self.steps, self.log, orders=self.orders())

    def box_to_search(self, sorts_axes: bool, families: Any = ()) -> Box:
        low, high, polytope = self.region or (self.low, self.high, None)
        flags = self.log, self.periodic, self.unordered
        return Box(low, high, self.steps, *flags, self.orders(), sorts_axes, families, polytope)

    def orders(self) -> dict[int, list[int]]:
        return {j: order for j, choice in self.choices.items() if (order := ranking(choice))}

    def _flags(self, argument: str, value: Any) -> Flags:
        """Read one boolean a variable, one for all, or the names of some."""
        if value is None or isinstance(value, bool | np.bool_):
            return np.array([bool(value) and j not in self.choices for j in range(self.dim)])
        if not isinstance(value, Iterable) or isinstance(value, Mapping):
            raise TypeError(f"{argument}: expected booleans or names, got {reprlib.repr(value)}")
        items = [value] if isinstance(value, str) else list(in_order(value, self.names, argument))
        if all(isinstance(item, str) for item in items):
            for name in items:
                if name not in self.names:
                    raise unknown(argument, name, self.names)
            return np.array([name in items for name in self.names])
        if len(items) != self.dim or any(np.ndim(item) or item not in (0, 1) for item in items):
            raise ValueError(
                f"{argument}: expected {self.dim} booleans, one a variable, or names, "
                f"got {reprlib.repr(value)}"
            )
        return np.array(items, bool)

    def _check_scale(self, j: int, label: str) -> None:
        low, high = float(self.low[j]), float(self.high[j])
        if j in self.choices and (self.log[j] or self.periodic[j]):
            raise ValueError(f"{label}: a Choice cannot be periodic, or on a log scale")
        if self.periodic[j] and self.whole[j] and (self.log[j] or low % 1 or high % 1):
            raise ValueError(f"{label}: a periodic integer needs whole bounds, and no log scale")
        if self.log[j] and low <= 0:
            raise ValueError(f"{label}: a log scale needs bounds above 0, got low {low}")
        if self.whole[j] and math.ceil(low) > high:
            raise ValueError(f"{label}: there is no integer from {low} to {high}")
        if self.whole[j] and max(-low, high) > LARGEST_INTEGER:
            raise ValueError(
                f"{label}: integers may reach ±{LARGEST_INTEGER:g}, got ({low}, {high})"
            )

    def _read_steps(self, step: Any) -> Floats:
        """One number for all leaves out the choices. A high bound comes down to its last step."""
        steps = self.tolerances(step, "step")
        if not isinstance(step, Mapping) and np.ndim(step) == 0:
            steps[list(self.choices)] = 0
        for j in steps.nonzero()[0].tolist():
            name, low, high = self.names[j], float(self.low[j]), float(self.high[j])
            if j in self.choices:
                raise ValueError(f"step: {name} is a Choice, which takes none")
            if self.whole[j] and steps[j] % 1:
                raise ValueError(
                    f"step: expected a whole one for the integer {name}, got {steps[j]}"
                )
            if max(-low, high, high - low) / LARGEST_INTEGER > steps[j]:
                raise ValueError(
                    f"step: the bounds of {name} may reach {LARGEST_INTEGER:g} steps of "
                    f"{steps[j]:g}, got ({low}, {high})"
                )
            count = math.floor((exact := (high - low) / steps[j]) + _STEP_SLACK)
            if self.periodic[j] and (self.log[j] or exact - count > _STEP_SLACK):
                raise ValueError(f"step: {steps[j]:g} does not divide the period of {name} evenly")
            first, stride, divisor = lattice_of(low, steps[j])
            self.high[j] = (first + count * stride) / divisor
        return steps

    def _confine(self) -> None:
        for j in np.flatnonzero(self.linear.matrix.any(axis=0)).tolist():
            if j in self.choices or self.periodic[j]:
                kind = "periodic" if self.periodic[j] else "a Choice"
                raise ValueError(f"linear: {self.names[j]} is {kind}, so it cannot be in a sum")
        self.region = region_of(self.linear, self.low, self.high, self.steps, self.log)
        self.linear = self.linear._replace(inside=self.region.polytope.inside)

    def as_mapping(self) -> dict[str, list[float]]:
        return dict(zip(self.names, np.c_[self.low, self.high].tolist(), strict=True))

    def as_bounds(self) -> dict[str, Any]:
        return self.as_mapping() | {self.names[j]: choice for j, choice in self.choices.items()}

    def with_bounds(self, bounds: Any) -> dict[str, Any]:
        """Check the `bounds` of an update, which may name only some variables; return them all."""
        given = labelled_pairs(bounds)
        if not isinstance(bounds, Mapping):
            if len(given) != self.dim:
                raise ValueError(f"bounds: expected {self.dim} variables, got {len(given)}")
            given = dict(zip(self.names, given.values(), strict=True))
        old = self.as_bounds()
        for name, new in given.items():
            if name not in old:
                raise unknown("bounds", name, self.names)
            label = f"bounds[{name!r}]"
            if isinstance(new, Choice) != isinstance(old[name], Choice):
                raise ValueError(f"{label}: a variable cannot become a Choice, or cease to be one")
            if isinstance(new, Choice):
                if new.values[: len(old[name].values)] != old[name].values:
                    raise ValueError(f"{label}: a Choice can only gain values, after its old ones")
            elif self.periodic[self.names.index(name)] and list(limits_of(label, new)) != old[name]:
                raise ValueError(f"{label}: the bounds of a periodic variable cannot change")
        return old | given

    def contains(self, x: Floats) -> Flags:
        fits = self.are_within_bounds(x)
        return fits if self.region is None else fits & self.linear.are_met(x).all(axis=1)

    def are_within_bounds(self, x: Floats) -> Flags:
        slack = _STEP_SLACK * self.step
        fits = (x >= self.low - slack) & (x <= self.high + slack)
        fits |= self.periodic & ((x > 0) | ~self.log)
        return np.asarray((fits & ~self._are_off_steps(x)).all(axis=1))

    def _are_off_steps(self, x: Floats) -> Flags:
        is_off = self.whole & (x != np.rint(x))
        for j in self.step.nonzero()[0]:
            counts = (x[:, j] - self.low[j]) / self.step[j]
            is_off[:, j] |= abs(counts - np.rint(counts)) > _STEP_SLACK + 1e-15 * abs(counts)
        return np.asarray(is_off)

    def wrapped(self, x: Floats) -> Floats:
        """Bring periodic variables within their bounds. All else keeps its bits."""
        if not self.periodic.any():
            return x
        is_outside = self.periodic & ((x < self.low) | (x >= self.high))
        box = Box(self.low, self.high, self.steps, self.log, self.periodic)
        return np.where(is_outside, box.points(box.units(x)), x)

    def points(self, x: Any, name: str = "x") -> Floats:
        """Check points: arrays; or by name, where a choice may be given as its value."""
        x = by_name(x, self.names, name)
        if isinstance(x, Mapping):
            columns = enumerate(self._in_order(name, x, None))
            x = checks.reals(name, [self._indices(j, column, name) for j, column in columns]).T
        elif (
            isinstance(x, list | tuple)
            and x
            and (isinstance(x[0], Mapping) or hasattr(x[0], "iloc"))
        ):
            x = np.concatenate([self.points(record, name) for record in x])
        return checks.points(x, self.dim, name)

    def _indices(self, j: int, column: Any, argument: str) -> Any:
        if j not in self.choices:
            return column
        if np.ndim(column):
            return [self._indices(j, item, argument) for item in column]
        if column not in (values := self.choices[j].values):
            known = reprlib.repr(list(values))
            raise ValueError(f"{argument}: {self.names[j]} = {column!r} is not among {known}")
        return values.index(column)

    def starting_points(self, x0: Any) -> Floats:
        points = self.wrapped(self.points(x0, "x0")).copy()
        checks.whole("x0: points", len(points), 0, MOST_STARTING_POINTS)
        for row, column in np.argwhere((points < self.low) | (points > self.high))[:1]:
            raise ValueError(
                f"x0[{row}]: {self.names[column]} = {points[row, column]} is outside its bounds, "
                f"{self.low[column]} to {self.high[column]}"
            )
        self._check_whole("x0", points)
        for row, _ in np.argwhere(~self.linear.are_met(points))[:1]:
            raise ValueError(f"x0[{row}]: {points[row].tolist()} does not meet `linear`")
        return points

    def tolerances(self, given: Any, argument: str = "xtol") -> Floats:
        """Check lengths such as `xtol`. A variable that has none gets 0."""
        array = self.by_variable(argument, given, 0.0)
        if not (np.isfinite(array) & (array >= 0)).all():
            raise ValueError(
                f"{argument}: expected finite numbers of at least 0, got {array.tolist()}"
            )
        return array

    def by_variable(self, argument: str, given: Any, default: float) -> Floats:
        if isinstance(given := by_name(given, self.names, argument), Mapping):
            given = self._in_order(argument, given, default)
        array = checks.reals(argument, given)
        if array.shape not in ((), (self.dim,)):
            raise ValueError(
                f"{argument}: expected a number, one for each of {self.dim} variables, or a "
                f"mapping by name, got {reprlib.repr(given)}"
            )
        return np.full(self.dim, array)

    def _in_order(self, argument: str, by_name: Mapping[Any, Any], default: Any) -> list[Any]:
        for name in by_name:
            if name not in self.names:
                raise unknown(argument, name, self.names)
        if default is None and (missing := [name for name in self.names if name not in by_name]):
            raise ValueError(f"{argument}: expected every variable, but {missing[0]!r} is missing")
        return [by_name.get(name, default) for name in self.names]

    def used_points(self, x: Any, count: int) -> Floats:
        """Check the `x` of a tell."""
        used = self.points(x)
        if len(used) != count:
            raise ValueError(f"x: expected shape ({count}, {self.dim}), got {used.shape}")
        self._check_whole("x", used)
        return used

    def sides(self) -> Floats:
        """The lengths of the box, on the scales on which it is searched."""
        ends = np.array([self.low, self.high])
        return np.asarray(np.diff(np.log(ends, out=ends, where=self.log), axis=0)[0])

    def check_reach(self, used: Floats, low: Floats, high: Floats) -> None:
        """Refuse points that are too far beyond their bounds to have been rounded there."""
        slack = _ROUNDING_SLACK * np.where(high > low, high - low, np.abs(low))
        slack = np.where(self.periodic, np.inf, slack)
        slack[:, list(self.choices)] = 0
        with np.errstate(over="ignore"):
            beyond = (used < low - slack) | (used > high + slack)
        if beyond.any():
            row, column = np.argwhere(beyond)[0]
            raise ValueError(
                f"x[{row}]: {self.names[column]} = {used[row, column]} is far outside its bounds, "
                f"{low[row, column]} to {high[row, column]}"
            )

    def _check_whole(self, argument: str, x: Floats) -> None:
        for row, j in np.argwhere(self._are_off_steps(x))[:1] if self.steps.any() else ():
            kind = f"{self.low[j]:g} plus steps of {self.step[j]:g}" if self.step[j] else "whole"
            raise ValueError(f"{argument}[{row}]: {self.names[j]} = {x[row, j]} is not {kind}")
