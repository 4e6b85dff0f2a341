"""Whether a point meets the equalities, judged in a way that does not depend on their units.

An equality is met if, at the slope that nearby evaluations show, it would be exactly 0 within
`TOLERANCE` of the box's side.
"""

import numpy as np

from niche_core.box import Box
from pyniche._inputs.checks import Floats

TOLERANCE = 1e-8
_RECENT = 512  # evaluations among which the nearby ones are sought


class Equalities:
    def __init__(self, box: Box, dim: int) -> None:
        self.box = box
        self.x: Floats = np.empty((0, dim))
        self.rows: Floats = np.empty((0, 0))

    @property
    def count(self) -> int:
        return int(self.rows.shape[1])

    def judge(self, x: Floats, equality: Floats) -> Floats:
        """Note evaluations. Return the violation of each: 0, or the sum of its absolute values."""
        known = len(self.x)
        x = np.concatenate([self.x, x])
        rows = np.concatenate([self.rows.reshape(known, equality.shape[1]), equality])
        unit, violation = self.box.units(x), np.abs(equality).sum(axis=1)
        for row in range(known, len(x)):
            window = slice(max(row - _RECENT, 0), row + _RECENT)
            if _is_met(
                rows[row],
                rows[window],
                self.box.cube.distances(unit[window], unit[row]),
                2 * unit.shape[1],
            ):
                violation[row - known] = 0
        self.x, self.rows = x[-_RECENT:], rows[-_RECENT:]
        return np.asarray(np.where(np.isfinite(violation), violation, 0))


def _is_met(own: Floats, others: Floats, distances: Floats, neighbours: int) -> bool:
    usable = np.flatnonzero((distances > 0) & np.isfinite(others).all(axis=1))
    near = usable[np.argsort(distances[usable], kind="stable")[:neighbours]]
    with np.errstate(all="ignore"):
        slopes = (np.abs(others[near] - own) / distances[near, None]).max(axis=0, initial=0)
    return bool((np.abs(own) <= TOLERANCE * slopes).all())
