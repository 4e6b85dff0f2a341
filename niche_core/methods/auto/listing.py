"""Turn the archive and the searches still under way into one row a basin."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class Rows(NamedTuple):
    x: Floats
    cost: Floats
    converged: NDArray[np.bool_]

    def take(self, index: NDArray[np.intp] | NDArray[np.bool_]) -> "Rows":
        return Rows(self.x[index], self.cost[index], self.converged[index])


def with_unfinished(rows: Rows, x: Floats, cost: float, radius: float, clearance: float) -> Rows:
    """Add a point in place of those within `radius`, unless a better one is within `clearance`."""
    distance = np.linalg.norm(rows.x - x, axis=1)
    if (rows.cost[distance <= clearance] <= cost).any():
        return rows
    rows = rows.take(distance > radius)
    place = np.searchsorted(rows.cost, cost, side="right")
    return Rows(
        np.insert(rows.x, place, x, axis=0),
        np.insert(rows.cost, place, cost),
        np.insert(rows.converged, place, False),
    )


def without_ridge(rows: Rows, cost: float, link: float, tie: float) -> Rows:
    """Of the rows at `cost`, keep the best of each chain whose links are at most `link` long."""
    # A lesser optimum is left before its cost has settled to within a tie.
    slack = np.where(rows.converged, tie, tie + 0.03 * (cost - rows.cost[:1]))
    unvisited = np.flatnonzero(np.abs(rows.cost - cost) <= slack)
    keep = np.ones(len(rows.cost), bool)
    while len(unvisited):
        chain, unvisited = [unvisited[0]], unvisited[1:]
        while chain and len(unvisited):
            linked = np.linalg.norm(rows.x[unvisited] - rows.x[chain.pop()], axis=1) <= 1.001 * link
            chain.extend(unvisited[linked])
            keep[unvisited[linked]] = False
            unvisited = unvisited[~linked]
    return rows.take(keep)
