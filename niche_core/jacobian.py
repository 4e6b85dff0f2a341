"""The Jacobian of the residuals at a point, from whichever evaluations lie around it."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from niche_core.box import Box
from niche_core.evaluations import Evaluations

_Floats: TypeAlias = NDArray[np.float64]

_NEAREST = 200
_SUPPORT_ROUNDS = 3  # of one evaluation for each direction
# A plane misses a residual by about the squared distance, or by one of these: rounding or noise.
_FLOORS = np.logspace(-17, -1, 9)
_SUPPORT_FLOOR = 1e-12
_WILD_SLOPE = 10  # times the steepest that the best placed evaluations show


class Jacobian(NamedTuple):
    """Along the continuous axes of the cube."""

    slopes: _Floats  # one row an axis
    doubt: _Floats  # the covariance of their errors, summed over the residuals
    residuals: _Floats  # at the point


def jacobian_at(table: Evaluations, box: Box, unit: _Floats) -> Jacobian | None:
    """Fit a plane, with each evaluation weighted by how well it can lie on one."""
    places, offsets = _around(table, box, unit)
    squares, dim = np.square(offsets).sum(axis=1), offsets.shape[1]
    poised = _well_poised(offsets)
    rows = np.union1d(np.argsort(squares, kind="stable")[:_NEAREST], poised)
    if len(rows) <= dim + 1 or len(poised) == 0:
        return None
    nearest = table.residuals.view()[1][places[squares.argmin()]]
    rises = table.residuals.view()[1][places[rows]] - nearest
    # Further off, residuals may explode, and no weight would keep those from bending the plane.
    secants = abs(rises).max(axis=1) / np.sqrt(squares[rows] + _FLOORS[0])
    is_tame = secants <= _WILD_SLOPE * secants[np.isin(rows, poised)].max()
    rows, rises = rows[is_tame], rises[is_tame]
    if len(rows) <= dim + 1:
        return None
    terms, size = np.c_[offsets[rows], np.ones(len(rows))], abs(rises).max() or 1
    # Noise would show among the nearest. Without this, a narrow peak can pass for noise.
    closest = np.argsort(squares[rows], kind="stable")[: 2 * dim + 2]
    most_miss = 3 * np.linalg.norm(rises[closest] / size, axis=1).max()
    fit = _likeliest_plane(terms, rises / size, squares[rows], most_miss)
    if not np.isfinite(fit[0]):
        return None
    # Along a steep axis the residuals tend to bend sooner, so distances are tried in those units.
    steepness = np.square(fit[1][:-1]).sum(axis=1)
    squares = np.square(offsets[rows]) @ (steepness / (steepness.max() or 1))
    rival = _likeliest_plane(terms, rises / size, squares, most_miss)
    _, plane, doubt = rival if rival[0] < fit[0] else fit
    with np.errstate(over="ignore"):
        return Jacobian(
            size * plane[:-1], size * size * doubt[:-1, :-1], nearest + size * plane[-1]
        )


def support(table: Evaluations, box: Box, numbers: NDArray[np.int64]) -> NDArray[np.int64]:
    """The few evaluations around these which must be kept, for their Jacobians to stay known."""
    kept, rows = [numbers[:0]], table.rows_of(numbers)
    for unit in table.column("unit")[rows[rows >= 0]]:
        places, offsets = _around(table, box, unit)
        kept.append(table.residuals.view()[0][places[_well_poised(offsets)]])
    return np.concatenate(kept)


def _around(table: Evaluations, box: Box, unit: _Floats) -> tuple[Any, _Floats]:
    """The places, among the residuals, of the evaluations that differ only on continuous axes."""
    offsets = box.cube.offsets(table.column("unit")[table.rows_of(table.residuals.view()[0])], unit)
    is_whole = box.whole_axes()
    is_alike = (offsets[:, is_whole] == 0).all(axis=1) & np.isfinite(offsets).all(axis=1)
    return np.flatnonzero(is_alike), offsets[is_alike][:, ~is_whole]


def _well_poised(offsets: _Floats) -> NDArray[np.intp]:
    """Choose rows that give the sharpest slopes in all directions, by Gram and Schmidt's pivots."""
    worth = offsets / (np.square(offsets).sum(axis=1, keepdims=True) + _SUPPORT_FLOOR)
    rows = np.argsort(-np.square(worth).sum(axis=1), kind="stable")[: 5 * _NEAREST]
    chosen: list[int] = []
    for _ in range(_SUPPORT_ROUNDS if len(rows) else 0):
        rest = worth[rows]
        rest[chosen] = 0
        for _ in range(offsets.shape[1]):
            squares = np.square(rest).sum(axis=1)
            if squares.max() > 0:
                chosen.append(best := int(squares.argmax()))
                rest -= np.outer((rest * rest[best]).sum(axis=1) / squares[best], rest[best])
    return np.asarray(rows[chosen])


def _likeliest_plane(
    terms: _Floats, rises: _Floats, squares: _Floats, most_miss: float
) -> tuple[float, _Floats, _Floats]:
    """Return minus twice the restricted log likelihood, the coefficients and their covariance."""
    misses = squares + _FLOORS[:, None]
    weighted = terms / misses[..., None]
    lengths = np.sqrt(np.einsum("fij,fij->fj", weighted, weighted))
    lengths[lengths == 0] = 1
    left, sizes, right = np.linalg.svd(weighted / lengths[:, None], False)
    freedom, totals = len(terms) - terms.shape[1], np.zeros(len(misses))
    for floor, (basis, miss) in enumerate(zip(left, misses, strict=True)):  # rises may be huge
        rest = (targets := rises / miss[:, None]) - basis @ (basis.T @ targets)
        totals[floor] = np.vdot(rest, rest)
    variances = totals / freedom + 1e-300
    is_sound = sizes[:, -1] > 1e-13 * sizes[:, 0]
    is_sound &= np.sqrt(variances) * misses.min(axis=1) <= most_miss
    if not is_sound.any():
        return np.inf, terms, terms
    volumes = np.log(misses).sum(axis=1) + np.log(sizes * lengths + 1e-300).sum(axis=1)
    surprises = np.where(is_sound, freedom * np.log(variances) + 2 * volumes, np.inf)
    best = surprises.argmin()
    inverse = right[best].T / sizes[best] / lengths[best][:, None]
    plane = inverse @ (left[best].T @ (rises / misses[best][:, None]))
    return surprises[best], plane, variances[best] * inverse @ inverse.T
