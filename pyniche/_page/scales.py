"""Axes for pictures: where a number lies along one, and its ticks."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pyniche._inputs.checks import Floats
from pyniche._inputs.space import Space
from pyniche._text.table import shortened

_MOST_LABELS = 12
_TICKS = 6  # about so many
_LOG_RANGE = 1e3  # of values that get a log scale


class Scale(NamedTuple):
    name: str
    low: float
    high: float
    is_log: bool = False
    labels: Sequence[str] = ()  # of 0, 1, ..., where these stand for choices
    is_whole: bool = False

    def heights(self, numbers: Any) -> Floats:
        """From 0 at `low` to 1 at `high`."""
        with np.errstate(all="ignore"):
            low, high, along = (
                np.log(each) if self.is_log else np.asarray(each, float) / 2
                for each in (self.low, self.high, numbers)
            )
            return np.asarray((along - low) / (high - low) if low < high else 0 * along + 0.5)

    def ticks(self) -> tuple[list[float], list[str]]:
        if self.labels:
            places = range(0, len(self.labels), 1 + (len(self.labels) - 1) // _MOST_LABELS)
            return [*map(float, places)], [shortened(self.labels[place]) for place in places]
        ticks = self._decades() if self.is_log else []
        ticks = ticks if len(ticks) > 1 else self._round_numbers()
        digits = next(
            (n for n in range(6, 17) if len({f"{t:.{n}g}" for t in ticks}) == len(ticks)), 17
        )
        return ticks, [f"{tick:.{digits}g}" for tick in ticks]

    def _decades(self) -> list[float]:
        first, last = math.floor(math.log10(self.low)), math.ceil(math.log10(self.high))
        powers = range(first, min(last, 307) + 1, 1 + (last - first) // (_TICKS + 2))
        factors = (1, 2, 5) if last - first <= 3 else (1,)
        ticks = [float(f"{factor}e{power}") for power in powers for factor in factors]
        return [tick for tick in ticks if self.low <= tick <= self.high]

    def _round_numbers(self) -> list[float]:
        rough = max(self.high / _TICKS - self.low / _TICKS, self.is_whole)
        if not rough > 1e-15 * abs(self.high) + 1e-300:
            return [self.low]
        unit = 10.0 ** math.floor(math.log10(rough))
        step = unit * next(factor for factor in (1, 2, 5, 10) if factor * unit >= rough)
        return [
            k * step for k in range(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        ]


def scale_of_variable(space: Space, j: int) -> Scale:
    """A choice lies at its rank; see `ranked`."""
    if j not in space.choices:
        ends = float(space.low[j]), float(space.high[j])
        return Scale(space.names[j], *ends, bool(space.log[j]), (), bool(space.whole[j]))
    values = space.choices[j].values
    labels = [str(values[index]) for index in space.orders().get(j, range(len(values)))]
    return Scale(space.names[j], -0.5, len(values) - 0.5, labels=labels)


def scale_of_items(name: str, items: Sequence[Any]) -> tuple[Scale, Floats]:
    """For values or info, of which some may be None. Return where each lies, too."""
    if any(isinstance(item, str) for item in items):
        labels = sorted({str(item) for item in items if item is not None})
        places = [math.nan if item is None else labels.index(str(item)) for item in items]
        return Scale(name, -0.5, len(labels) - 0.5, labels=labels), np.array(places, float)
    numbers = np.array(items, float)
    known = numbers[np.isfinite(numbers)]
    low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 0.0)
    return Scale(name, low, high, low > 0 and high > _LOG_RANGE * low), numbers


def ranked(space: Space, x: Floats) -> Floats:
    """Put the values of each choice in the order of their sizes."""
    x = space.wrapped(x).copy()
    for j, order in space.orders().items():
        x[:, j] = np.argsort(order)[x[:, j].astype(int)]
    return x


def ranks_of(costs: Floats) -> Floats:
    """From 0 for the best to 1, for colours that one bad value cannot swamp. NaN stays NaN."""
    levels = np.unique(costs[~np.isnan(costs)])
    ranks = np.searchsorted(levels, costs) / max(len(levels) - 1, 1)
    return np.where(np.isnan(costs), np.nan, ranks)
