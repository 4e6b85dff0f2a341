"""The forms in which bounds may be given."""

import math
import reprlib
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np

from pyniche._inputs import checks
from pyniche.choice import Choice
from pyniche.errors import caller_level


def as_pairs(bounds: Any, warns: bool) -> Any:
    """Read `(lows, highs)`, as SciPy's `least_squares` takes them, where pairs are no reading."""
    is_array = isinstance(bounds, np.ndarray) and bounds.ndim > 0
    if not (is_array or isinstance(bounds, tuple | list)) or len(bounds) != 2:
        return bounds
    try:
        given = [checks.reals("bounds", each) for each in bounds]
        low, high = np.broadcast_arrays(*given)
    except (TypeError, ValueError):
        return bounds
    if low.ndim != 1 or not (low < high).all():
        return bounds
    if not all(each.shape == (2,) and each[0] <= each[1] for each in given):
        return np.c_[low, high]
    if (
        warns
        and isinstance(bounds, tuple)
        and all(isinstance(b, list | np.ndarray) for b in bounds)
    ):
        warnings.warn(
            f"bounds: {bounds!r} is read as one (low, high) pair a variable. If it is "
            "(lows, highs), as in SciPy's least_squares, give Bounds(lows, highs); if not, give a "
            "list of pairs",
            stacklevel=caller_level(),
        )
    return bounds


def check_count(bounds: Any, name: str, most: int) -> Any:
    """Refuse too many variables before reading any. Return the bounds, which may be an iterator."""
    if isinstance(bounds, Iterator):
        bounds = list(islice(bounds, most + 1))
    for part in (bounds, getattr(bounds, "lb", ()), getattr(bounds, "ub", ())):
        with suppress(TypeError):  # it has no length
            checks.whole(name, len(part), 0, most)
    return bounds


def labelled_pairs(bounds: Any) -> dict[Any, Any]:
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


def limits_of(label: str, pair: Any) -> tuple[float, float]:
    if isinstance(pair, Choice):
        return 0.0, len(pair.values) - 1.0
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
