"""The covariance of each optimum, in the caller's units."""

import numpy as np

from niche_core.jacobian import jacobian_at
from niche_core.optima import DETERMINED, Table
from pyniche._inputs.checks import Flags, Floats
from pyniche._search.search import Search

_MOST_DOUBT = 0.3  # of the slope along any direction, for an error bar to be given
_NO_SLOPE = 1e-7  # of the steepest, in a row that is known to be flat


def covariance_of(search: Search, optimum: Table, placed: Floats | None) -> Floats | None:
    """`placed` is that of a model under noise, in the cube. None is for what is not known."""
    box, space = search.box, search.settings.space
    unit, is_flat = box.units(optimum["x"][None].copy())[0], optimum["flat"] != DETERMINED
    is_free = ~box.whole_axes()
    within = (
        _of_fit(search, optimum, unit, bool(is_flat.any())) if search.settings.residuals else None
    )
    if within is None and placed is not None:
        within = placed[np.ix_(*[np.flatnonzero(is_free)] * 2)]
    elif within is None and optimum["noise"] and optimum["converged"]:
        within = np.eye(is_free.sum()) * (optimum["radius"] / 2) ** 2 / optimum["weight"]
    if within is None or not np.isfinite(within).all():
        return None
    stretches = box.velocities(np.tile(unit, (is_free.sum(), 1)), np.eye(len(unit))[is_free])
    if space.region is not None:
        dependent, weights, *_ = space.region.polytope
        stretches[:, dependent] = stretches @ weights.T
    with np.errstate(all="ignore"):
        covariance = stretches.T @ within @ stretches
    _blank(covariance, (space.steps > 0) & (space.low < space.high), np.nan)
    _blank(covariance, is_flat, np.inf)
    return np.asarray(covariance)


def _of_fit(search: Search, optimum: Table, unit: Floats, is_flat: bool) -> Floats | None:
    """The inverse of JᵀJ, times the reduced chi-square."""
    table, box = search.evaluations, search.box
    own = optimum["evaluations"][:1].copy()
    is_told = table.derivatives.length and not search.engine.method.findings().get(
        "wrong_derivatives"
    )
    if is_told and np.isfinite(told := table.derivatives.take(own)[0]).all():
        dim, residuals = search.settings.space.dim, table.residuals.take(own)[0]
        stretches = box.velocities(np.tile(unit, (len(unit), 1)), np.eye(len(unit)))
        squares, axes = np.linalg.eigh(stretches @ told[dim:].reshape(dim, dim) @ stretches.T / 2)
        sizes, axes, doubts = np.sqrt(abs(squares)), axes.T, np.zeros(len(unit))
        count = np.count_nonzero(residuals)
    elif (jacobian := jacobian_at(table, box, unit)) is not None:
        axes, sizes, _ = np.linalg.svd(jacobian.slopes, False)
        axes = axes.T
        doubts = np.sqrt(abs(((axes @ jacobian.doubt) * axes).sum(axis=1)))
        # Masked residuals are no data, nor is any other that is always 0.
        count = np.count_nonzero(jacobian.slopes.any(axis=0) | (jacobian.residuals != 0))
    else:
        return None
    is_known = doubts < _MOST_DOUBT * sizes
    is_known &= sizes > _NO_SLOPE * is_flat * sizes.max()
    if count <= is_known.sum() or not (is_known.all() or is_flat):
        return None
    with np.errstate(all="ignore"):
        rows = axes[is_known] / sizes[is_known, None]
        return np.asarray(rows.T @ rows * optimum["cost"] / (count - is_known.sum()))


def _blank(covariance: Floats, variables: Flags, variance: float) -> None:
    covariance[variables], covariance[:, variables] = np.nan, np.nan
    covariance[variables, variables] = variance
