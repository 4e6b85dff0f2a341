"""The points that the caller gave, to the bit. The trip through the unit cube would round them."""

import numpy as np

from niche_core.box import Box
from pyniche._inputs.checks import Floats

_SPARE = 16384  # points kept before those that the method has forgotten are dropped


class GivenPoints:
    def __init__(self, box: Box) -> None:
        self.box = box
        self.by_unit: dict[bytes, Floats] = {}
        self.limit = _SPARE

    def note(self, x: Floats) -> None:
        for unit, point in zip(self.box.units(x), x, strict=True):
            self.by_unit[unit.tobytes()] = point.copy()

    def is_full(self) -> bool:
        return len(self.by_unit) > self.limit

    def keep_only(self, unit: Floats) -> None:
        keys = (row.tobytes() for row in unit)
        self.by_unit = {key: self.by_unit[key] for key in keys if key in self.by_unit}
        self.limit = 2 * len(self.by_unit) + _SPARE

    def points(self, unit: Floats) -> Floats:
        """Map evaluated points back to exactly what the caller evaluated."""
        x = self.box.points(np.ascontiguousarray(unit))
        if self.by_unit:
            for row, point in enumerate(unit):
                x[row] = self.by_unit.get(point.tobytes(), x[row])
        return x
