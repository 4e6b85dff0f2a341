"""Whether a point meets the equalities, judged in a way that does not depend on their units.

An equality is met if, at the slope that nearby evaluations show, it would be exactly 0 within
`TOLERANCE` of the box's side.
"""

import numpy as np

from niche_core.box import Box
from niche_core.evaluations import Evaluations
from pyniche._inputs.checks import Floats

TOLERANCE = 1e-8
_RECENT = 512  # evaluations among which the nearby ones are sought


def unmet(evaluations: Evaluations, box: Box, x: Floats, equality: Floats) -> Floats:
    """Return the violation of each new evaluation: 0, or the sum of its absolute values."""
    numbers, earlier = evaluations.equality.view()
    numbers, earlier = numbers[-_RECENT:], earlier[-_RECENT:]
    unit = np.concatenate([evaluations.column("unit")[evaluations.rows_of(numbers)], box.units(x)])
    rows = np.concatenate([earlier.reshape(len(numbers), equality.shape[1]), equality])
    violation = np.abs(equality).sum(axis=1)
    for row in range(len(numbers), len(rows)):
        window = slice(max(row - _RECENT, 0), row + _RECENT)
        distances = box.cube.distances(unit[window], unit[row])
        if _is_met(rows[row], rows[window], distances, 2 * unit.shape[1]):
            violation[row - len(numbers)] = 0
    return np.asarray(violation)


def _is_met(own: Floats, others: Floats, distances: Floats, neighbours: int) -> bool:
    usable = np.flatnonzero(distances > 0)
    near = usable[np.argsort(distances[usable], kind="stable")[:neighbours]]
    with np.errstate(all="ignore"):
        slopes = (np.abs(others[near] - own) / distances[near, None]).max(axis=0, initial=0)
    return bool((np.abs(own) <= TOLERANCE * slopes).all())
