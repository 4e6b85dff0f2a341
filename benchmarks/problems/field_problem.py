"""A problem as its own field sees it, on which several distinct optima matter.

Two points are *one solution* if their `signature`s lie within `radius` of each other. A signature
ignores what the field ignores: the numbering of atoms, a whole turn, a rate that moves no curve.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

import scorer


@dataclass
class Problem:
    name: str
    bounds: dict[str, tuple[float, float]]
    gap: float  # optima this much worse than the best are good
    slack: float  # a point has reached an optimum if its value is this close
    radius: float
    peers: list[str]  # what the field would run
    fun: Callable | None = None  # by default the sum of the squared residuals
    residuals: Callable | None = None
    signature: Callable | None = None  # by default the residuals
    log: list[str] = field(default_factory=list)
    periodic: list[str] = field(default_factory=list)
    reference: list[dict] = field(default_factory=list)  # `value` and `x` of the good optima

    def __post_init__(self):
        self.fun = self.fun or (lambda x: float(np.sum(self.residuals(x) ** 2)))
        self.signature = self.signature or self.residuals
        self.dimension = len(self.bounds)
        self.is_log = np.array([name in self.log for name in self.bounds])
        self.is_periodic = np.array([name in self.periodic for name in self.bounds])
        self.box = np.array(list(self.bounds.values()), float).T
        self._low, self._high = (self._scaled(side) for side in self.box)

    @property
    def keywords(self):
        """What pyniche must know about the variables."""
        return {"log": self.log or None, "periodic": self.periodic or None}

    def _scaled(self, x):
        x = np.array(x, float)
        x[self.is_log] = np.log(x[self.is_log])
        return x

    def to_unit(self, x):
        return (self._scaled(x) - self._low) / (self._high - self._low)

    def from_unit(self, u):
        x = self._low + np.where(self.is_periodic, np.mod(u, 1), u) * (self._high - self._low)
        x[self.is_log] = np.exp(x[self.is_log])
        return x

    def found(self, rows):
        """The share of the reference optima that some (value, x) of `rows` has reached."""
        values = np.array([optimum["value"] for optimum in self.reference])
        signatures = np.array([self.signature(np.array(each["x"])) for each in self.reference])
        reached = set()
        for value, x in rows:
            distances = np.where(abs(values - value) <= self.slack, 0, np.inf)
            if distances.min() == 0:
                distances += scorer.distances(signatures, self.signature(np.array(x)))[:, 0]
            if distances.min() < self.radius:
                reached.add(distances.argmin())
        return len(reached) / len(values)


class Builders(dict):
    """Functions that build a problem, by name. As a decorator, it adds one."""

    def __call__(self, builder):
        self[builder.__name__] = builder
        return builder


def on_circle(radians):
    return np.concatenate([np.cos(radians), np.sin(radians)])
