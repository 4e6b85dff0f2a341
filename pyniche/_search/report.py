"""Turn a search into its `Result`."""

from typing import Any

import numpy as np

from niche_core.geometry.species import species_seeds
from pyniche._inputs import checks
from pyniche._inputs.checks import Floats, Ids
from pyniche._inputs.space import Space
from pyniche._search.search import Search
from pyniche.result import Result


def result_of(search: Search, radius: Any = None) -> Result:
    if radius is not None:
        radius = checks.number("radius", radius, infinite=True)
    engine, space, miss = search.engine, search.settings.space, search.miss
    unit, cost, converged = engine.method.optima() if radius is None else engine.method.candidates()
    xl, funl = search.given.points(unit), -cost if search.settings.maximize else cost
    if radius is not None:
        seeds = _seeds(space, xl, radius)
        xl, funl, converged = xl[seeds], funl[seeds], converged[seeds]
    equality, info = search.notes.at(xl, search.equalities.count)
    found = len(xl) > 0
    return Result(
        xl=xl,
        funl=funl,
        converged=converged & (not engine.method.suspects_change()),
        x=(xl[0] if found else miss[2:]).copy(),
        fun=float(funl[0] if found else miss[1]),
        violation=float(np.nansum(np.abs(equality[0])) if found else miss[0]),
        nfev=engine.nfev,
        nfail=engine.nfail,
        coverage=engine.method.coverage(np.ascontiguousarray(unit)),
        success=found,
        message=_message(search, found),
        names=space.names,
        equality=equality,
        info=info,
        kinds=space.kinds,
    )


def _seeds(space: Space, x: Floats, radius: float) -> Ids:
    """The best points that lie further apart than the radius, in the caller's units."""
    if not (space.periodic.any() or space.choices):
        return species_seeds(x, radius).astype(np.int64)
    x, seeds = x.copy(), list[int]()
    for j in space.orders():
        x[:, j] = np.take(space.choices[j].values, x[:, j].astype(int))
    for row, point in enumerate(x):
        ways = np.abs(x[seeds] - point)
        ways = np.where(space.periodic, np.minimum(ways, space.high - space.low - ways), ways)
        if (ways[:, space.unordered].any(axis=1) | (np.linalg.norm(ways, axis=1) > radius)).all():
            seeds.append(row)
    return np.array(seeds, np.int64)


def _message(search: Search, found: bool) -> str:
    engine = search.engine
    notes = ["the budget is spent" if engine.done() else "the search can go on"]
    if engine.has_stopped():
        notes = ["it stopped because new optima have dried up"]
    if engine.exhausted():
        notes = ["the space is exhausted: every point has been evaluated"]
    if not found and search.miss[0] > 0:
        notes.insert(0, f"no feasible point; the nearest miss violates by {search.miss[0]:.6g}")
    elif not found:
        notes.insert(0, "no valid evaluation")
    if engine.method.suspects_change():
        notes.append("the function seems to change, so rows may be stale: declare drift=True")
    elif noise := engine.method.suspected_noise():
        notes.append(f"noise of about {noise:.2g} is suspected: declare it with noise=")
    if engine.method.suspects_gradient():
        notes.append("jac looks wrong: the gradient contradicts the values, so it is ignored")
    if search.outside:
        notes.append(f"{search.outside} observation(s) outside the bounds were ignored")
    return "; ".join(notes)
