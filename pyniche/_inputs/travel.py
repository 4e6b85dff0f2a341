"""Check `max_travel`, and put it in the form that a `Route` takes."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pyniche._inputs.checks import Floats
from pyniche._inputs.space import Space

_STEP_SLACK = 1e-9  # of a step, lest rounding forbid a move of whole steps


def check_travel(space: Space, given: Any) -> Floats | None:
    """A variable without a limit gets infinity. One number for all leaves out the choices."""
    if given is None:
        return None
    limits = space.by_variable("max_travel", given, np.inf)
    if not isinstance(given, Mapping) and np.ndim(given) == 0:
        limits[list(space.choices)] = np.inf
    shortest = space.steps.copy()
    shortest[space.log] = np.log1p(shortest[space.log] / space.low[space.log]) * (1 - _STEP_SLACK)
    for j, name in enumerate(space.names):
        if not limits[j] > 0:
            raise ValueError(f"max_travel: expected a number above 0 for {name}, got {limits[j]}")
        if j in space.choices and limits[j] < np.inf:
            raise ValueError(f"max_travel: {name} is a Choice, whose moves have no length")
        if space.low[j] < space.high[j] and reach_of(space, limits)[0, j] < shortest[j]:
            raise ValueError(
                f"max_travel: {limits[j]:g} is less than one step of {name}, which could not move"
            )
    return limits if np.isfinite(limits).any() else None


def reach_of(space: Space, limits: Floats) -> Floats:
    """On a log scale a limit is a ratio, and 0.1 is as 1.1."""
    reach = np.where(space.log, np.log1p(np.where(limits > 1, limits - 1, limits)), limits)
    reach += _STEP_SLACK * space.steps * ~space.log
    return np.array([reach, space.log, space.sides() * space.periodic])
