"""A variable that takes one of some listed values."""

import math
import reprlib
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeAlias

import numpy as np

MOST_VALUES = 1000

Value: TypeAlias = str | int | float


@dataclass(frozen=True, init=False)
class Choice:
    """In place of a pair of bounds: the values that a variable may take.

    Parameters
    ----------
    values : sequence of str or of numbers
        Up to 1,000, all different. Numbers, such as stock sizes, are searched by their size. If any
        is text, they have no order, and each gets optima of its own.

    Notes
    -----
    An array `x` holds the index of the value. `Batch.records` and `Result.records` hold the value.
    """

    values: tuple[Value, ...]

    def __init__(self, values: Iterable[Value]) -> None:
        if isinstance(values, str | bytes | Set | Mapping) or not isinstance(values, Iterable):
            raise TypeError(f"Choice: expected a list of values, got {reprlib.repr(values)}")
        items = tuple(map(_checked, islice(values, MOST_VALUES + 1)))
        if not 0 < len(items) <= MOST_VALUES:
            count = "more" if items else "none"
            raise ValueError(f"Choice: expected 1 to {MOST_VALUES} values, got {count}")
        # Tables and programs see only their text.
        if len(set(items)) < len(items) or len({str(item).strip() for item in items}) < len(items):
            raise ValueError(f"Choice: expected different values, got {reprlib.repr(items)}")
        object.__setattr__(self, "values", items)

    def __repr__(self) -> str:
        return f"Choice({list(self.values)!r})"


def ranking(choice: Choice) -> list[int] | None:
    """Return the indices of the values from the least to the greatest, if they have an order."""
    if any(isinstance(value, str | bool) for value in choice.values):
        return None
    return sorted(range(len(choice.values)), key=choice.values.__getitem__)


def _checked(value: Any) -> Value:
    value = value.item() if isinstance(value, np.generic) else value
    if not isinstance(value, str | int | float):
        raise TypeError(f"Choice: expected text or numbers, got {reprlib.repr(value)}")
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError(f"Choice: expected finite numbers, got {value}")
    if isinstance(value, str) and not (value.strip() and value.isprintable()):
        raise ValueError(f"Choice: expected printable text on one line, got {reprlib.repr(value)}")
    return value
