"""What keeps an optimum from being better: a bound, or a constraint."""

import numpy as np

from pyniche._inputs.checks import Flags, Floats
from pyniche._inputs.space import Space
from pyniche._search.search import Search

_ON_BOUND = 1e-9  # of the range
_ON_CONSTRAINT = 1e-4  # of its usual size


def bound_sides(space: Space, xl: Floats) -> tuple[Flags, Flags]:
    """Which variables lie on their low bound, and which on their high one."""
    has_walls = (space.low < space.high) & ~space.periodic
    has_walls[list(space.choices)] = False
    low = np.where(space.log, space.low, space.high - space.low) * _ON_BOUND
    high = np.where(space.log, space.high, space.high - space.low) * _ON_BOUND
    return has_walls & (xl <= space.low + low), has_walls & (xl >= space.high - high)


def holds_of(
    search: Search,
    xl: Floats,
    sides: tuple[Flags, Flags],
    flat: Flags,
    inequality: Floats,
    reach: Floats,
) -> list[list[str]]:
    """Name them for each row. `reach` is how far off its place may be, in sides of the box."""
    space = search.settings.space
    low, high = sides
    names = [f"{name} {side}" for side in ("low", "high") for name in space.names]
    parts = [low & ~flat, high & ~flat]
    closeness = np.maximum(reach, _ON_CONSTRAINT)[:, None]
    if inequality.shape[1]:
        sizes = np.nan_to_num(abs(search.evaluations.inequality.view()[1]), posinf=0)
        parts.append(inequality >= -closeness * np.quantile(sizes, 0.9, axis=0))
        names += [f"constraint {k + 1}" for k in range(inequality.shape[1])]
    if space.region is not None:
        matrix, least, most, *_ = space.linear
        sums, slack = xl @ matrix.T, closeness * (abs(matrix) @ (space.high - space.low))
        parts.append((least < most) & ((sums <= least + slack) | (sums >= most - slack)))
        names += [f"linear {k + 1}" for k in range(len(matrix))]
    holds: list[list[str]] = [[] for _ in xl]
    for row, column in np.argwhere(np.hstack(parts)).tolist():
        holds[row].append(names[column])
    return holds
