"""Turn a search into its `Result`."""

import json
from typing import Any

import numpy as np

from niche_core.equivalence import seeds_beyond
from niche_core.optima import COMBINED, DETERMINED, IDLE, Table
from pyniche._inputs import checks
from pyniche._inputs.checks import Floats
from pyniche._inputs.space import Space
from pyniche._search import error_bars
from pyniche._search.holds import bound_sides, holds_of
from pyniche._search.search import Search
from pyniche.result import Result

_MOST_NAMED = 8
_MOST_FITS = 32  # rows whose error bars are worked out, since each takes a millisecond or more
LACKS_CONSTRAINTS = (
    "a run has no constraints, though earlier evaluations had; its points all count as feasible"
)


def result_of(search: Search, radius: Any = None) -> Result:
    if radius is not None:
        radius = checks.number("radius", radius, infinite=True)
    engine, space, evaluations = search.engine, search.settings.space, search.evaluations
    table, findings, _ = search.optima(candidates=radius is not None)
    table = table[table["listed"]]
    coverage = engine.method.coverage(search.box.units(table["x"].copy()))
    if radius is not None:
        table = table[seeds_beyond(_sizes(space, table["x"]), radius, *_shape(space))]
    # An estimate has no evaluation of its own, and cites the nearest.
    own, nearest = table["evaluations"][:, :2].T
    numbers, xl = np.where(own, own, nearest), table["x"].copy()
    funl = table["cost"] * (-1 if search.settings.maximize else 1)
    equality = evaluations.equality.take(numbers)
    rows, flat = evaluations.rows_of(numbers), table["flat"] != DETERMINED
    ids = np.zeros(len(rows), np.int64)
    ids[rows >= 0] = evaluations.column("id")[rows[rows >= 0]].clip(0)
    inequality, covariances = evaluations.inequality.take(numbers), {}
    if search.settings.residuals or table["noise"].any():
        for row, estimate in enumerate(engine.method.estimates(search.box.units(xl[:_MOST_FITS]))):
            placed, limits = estimate or (None, inequality[row])
            if limits.shape == inequality[row].shape:
                inequality[row] = np.where(np.isnan(limits), inequality[row], limits)
            if (covariance := error_bars.covariance_of(search, table[row], placed)) is not None:
                covariances[row] = covariance
    sides = bound_sides(space, xl)
    x, fun, violation = np.full(space.dim, np.nan), np.nan, np.nan
    if len(xl):
        x, fun, violation = xl[0], funl[0], np.nansum(np.abs(equality[0]))
    elif (row := evaluations.nearest_miss()) >= 0:
        x, fun, violation = (evaluations.column(name)[row] for name in ("x", "value", "violation"))
    return Result(
        xl=xl,
        funl=funl,
        converged=table["converged"].copy(),
        flat=flat,
        ids=ids,
        at_bound=np.logical_or(*sides),
        inequality=inequality,
        _covariances=[covariances.get(row) for row in range(len(xl))],
        _holds=holds_of(
            search, xl, sides, flat, inequality, table["radius"] * (table["noise"] > 0)
        ),
        _shows_ids="command" in search.last_run,
        x=x.copy(),
        fun=float(fun),
        violation=float(violation),
        nfev=engine.nfev,
        nfail=engine.nfail,
        coverage=coverage,
        success=len(xl) > 0,
        message=_message(search, findings, table, violation),
        names=space.names,
        equality=equality,
        info=[json.loads(evaluations.info.get(number, "{}")) for number in numbers.tolist()],
        kinds=space.kinds,
    )


def is_milestone(milestones: list[tuple[int, float]], nfev: int) -> bool:
    """They come ever more seldom, so that a whole search has a few dozen."""
    return nfev >= 1.15 * (milestones[-1][0] if milestones else 0) + 4


def note_milestone(milestones: list[tuple[int, float]], nfev: int, coverage: float) -> None:
    if is_milestone(milestones, nfev):
        milestones.append((nfev, coverage))


def _sizes(space: Space, x: Floats) -> Floats:
    """Put the values of each choice that has an order in place of their indices."""
    x = x.copy()
    for j in space.orders():
        x[:, j] = np.take(space.choices[j].values, x[:, j].astype(int))
    return x


def _shape(space: Space) -> tuple[Floats, Any]:
    return np.where(space.periodic, space.high - space.low, np.inf), space.unordered


def _message(search: Search, findings: dict[str, Any], table: Table, violation: float) -> str:
    engine, found = search.engine, len(table) > 0
    notes = ["the budget is spent" if engine.done() else "the search can go on"]
    if engine.has_stopped():
        notes = ["it stopped because new optima have dried up"]
    if engine.exhausted():
        notes = ["the space is exhausted: every point has been evaluated"]
    if not found and violation > 0:
        notes.insert(0, f"no feasible point; the nearest miss violates by {violation:.6g}")
    elif not found:
        notes.insert(0, "no valid evaluation")
    notes += _flat_notes(search.settings.space.names, table["flat"])
    if findings.get("changes"):
        notes.append("the function seems to change, so rows may be stale: declare drift=True")
    elif noise := findings.get("noise"):
        notes.append(f"noise of about {noise:.2g} is suspected: declare it with noise=")
    if findings.get("wrong_derivatives"):
        notes.append("jac looks wrong: the gradient contradicts the values, so it is ignored")
    if search.outside:
        notes.append(f"{search.outside} observation(s) outside the bounds were ignored")
    if search.last_run.get("lacked_constraints"):
        notes.append(LACKS_CONSTRAINTS)
    return "; ".join(notes)


def _flat_notes(names: tuple[str, ...], flat: Any) -> list[str]:
    """Describe the flat valley of the best row that has one."""
    if not flat.any():
        return []
    first = flat[flat.any(axis=1)][0]
    rows = np.flatnonzero((flat == first).all(axis=1))
    place = "" if len(rows) == len(flat) else f" in {_series('row', rows + 1)}"
    combined, idle = (np.array(names)[first == kind] for kind in (COMBINED, IDLE))
    if len(combined) == 1:  # its partners move too little to show
        combined, idle = combined[:0], np.array(names)[first != DETERMINED]
    notes = []
    if len(combined):
        notes.append(f"only a combination of {_series('', combined)} is determined")
    if len(idle):
        notes.append(f"{_series('', idle)} {'is' if len(idle) == 1 else 'are'} not determined")
    return [note + place for note in notes]


def _series(noun: str, items: Any) -> str:
    words = [str(item) for item in items]
    if len(words) > _MOST_NAMED:
        words[_MOST_NAMED - 1 :] = [f"{len(words) - _MOST_NAMED + 1} more"]
    series = " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
    return f"{noun}{'s' * (len(words) > 1)} {series}" if noun else series
