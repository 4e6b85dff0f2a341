"""The caller's variables: their names and bounds."""

import math
import reprlib
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from niche_core.box import Box
from pyniche import checks
from pyniche.checks import Flags, Floats

# Hardware that rounds may land beyond a bound. Past this share of the range it is a mistake.
_ROUNDING_SLACK = 0.1


class Space:
    def __init__(self, bounds: Any) -> None:
        pairs = _labelled_pairs(bounds)
        if not pairs:
            raise ValueError("bounds: expected at least one variable, got none")
        limits = np.array([_limits(f"bounds[{key!r}]", pair) for key, pair in pairs.items()])
        self.names = tuple(key if isinstance(key, str) else f"x{key}" for key in pairs)
        self.low: Floats = limits[:, 0].copy()
        self.high: Floats = limits[:, 1].copy()
        self.dim = len(self.names)
        self.box = Box(self.low, self.high)

    def as_mapping(self) -> dict[str, list[float]]:
        return dict(zip(self.names, np.c_[self.low, self.high].tolist(), strict=True))

    def contains(self, x: Floats) -> Flags:
        return np.asarray(((x >= self.low) & (x <= self.high)).all(axis=1))

    def used_points(self, x: Any, count: int) -> Floats:
        """Check the `x` of a tell."""
        used = checks.points(x, self.dim)
        if len(used) != count:
            raise ValueError(f"x: expected shape ({count}, {self.dim}), got {used.shape}")
        width = np.where(self.high > self.low, self.high - self.low, np.abs(self.low))
        beyond = np.maximum(self.low - used, used - self.high) > _ROUNDING_SLACK * width
        if beyond.any():
            row, column = np.argwhere(beyond)[0]
            raise ValueError(
                f"x[{row}]: {self.names[column]} = {used[row, column]} is far outside its bounds, "
                f"{self.low[column]} to {self.high[column]}"
            )
        return used


def _labelled_pairs(bounds: Any) -> dict[Any, Any]:
    if isinstance(bounds, Mapping):
        for name in bounds:
            if not isinstance(name, str) or not name:
                raise TypeError(f"bounds: expected names that are non-empty text, got {name!r}")
        return dict(bounds)
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        low, high = checks.reals("bounds.lb", bounds.lb), checks.reals("bounds.ub", bounds.ub)
        if low.size != high.size and 1 not in (low.size, high.size):
            raise ValueError(f"bounds: lb has {low.size} entries and ub has {high.size}")
        return dict(enumerate(np.c_[tuple(np.broadcast_arrays(low.ravel(), high.ravel()))]))
    if isinstance(bounds, str | bytes) or not isinstance(bounds, Iterable):
        raise TypeError(
            "bounds: expected (low, high) pairs, a mapping of names to pairs, or an object with "
            f".lb and .ub, got {reprlib.repr(bounds)}"
        )
    return dict(enumerate(bounds))


def _limits(label: str, pair: Any) -> tuple[float, float]:
    array = checks.reals(label, pair)
    if array.shape != (2,):
        raise ValueError(f"{label}: expected a (low, high) pair, got {reprlib.repr(pair)}")
    low, high = array.tolist()
    if not (math.isfinite(low) and math.isfinite(high)):
        raise ValueError(f"{label}: expected finite numbers, got ({low}, {high})")
    if low > high:
        raise ValueError(f"{label}: low {low} is above high {high}")
    if math.isinf(high - low):
        raise ValueError(f"{label}: the range from {low} to {high} overflows a float")
    return low, high
