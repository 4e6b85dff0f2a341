"""A look at the particles of a swarm method."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from niche_core.methods.swarm_method import SwarmMethod
from niche_core.wrapper import Wrapper
from pyniche._inputs.checks import Floats
from pyniche._search.search import Search


@dataclass(frozen=True, eq=False)
class SwarmSnapshot:
    """A copy of a swarm in the caller's units. What a particle does not have yet is NaN."""

    x: Floats
    v: Floats
    best_x: Floats
    best_fun: Floats
    leader: NDArray[np.intp]


def snapshot_of(search: Search) -> SwarmSnapshot:
    method = search.engine.method
    while isinstance(method, Wrapper):
        method = method.inner
    if not isinstance(method, SwarmMethod):
        raise AttributeError(f"the method {search.settings.method!r} has no swarm")
    swarm = method.swarm
    unit, cost = np.array(swarm.x), np.array(swarm.best_cost)
    remembers = np.isfinite(cost)
    best_x = search.points(np.array(swarm.memory), np.array(swarm.best_x))
    return SwarmSnapshot(
        x=np.where(np.isnan(unit[:, :1]), np.nan, search.box.points(unit)),
        v=search.box.velocities(unit, np.array(swarm.v)),
        best_x=np.where(remembers[:, None], best_x, np.nan),
        best_fun=search.engine.unprice(cost)[0],
        leader=np.array(swarm.leader),
    )
