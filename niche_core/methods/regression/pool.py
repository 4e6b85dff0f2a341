"""The readings, pooled into a bounded number of *cells*. A cell is the mean of readings nearby."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from niche_core.evaluations import Evaluations, Status
from niche_core.methods.regression import parameters as tuned
from niche_core.methods.regression.inputs import Inputs

Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
Cells: TypeAlias = NDArray[np.void]


def capacity(dim: int) -> int:
    return min(max(tuned.CELLS_A_DIMENSION * dim, tuned.FEWEST_CELLS), tuned.MOST_CELLS)


def has_residuals(table: Evaluations) -> bool:
    return 0 < table.residuals.length <= tuned.MOST_RESIDUALS


def cell_type(table: Evaluations, dim: int) -> np.dtype[np.void]:
    """What is not known is NaN."""
    limits = table.inequality.length
    fields: list[Any] = [
        ("number", "i8"),  # of one of its readings; it comes first
        ("unit", "f8", (dim,)),
        ("time", "f8"),  # in readings
        ("weight", "f8"),  # the readings that it is the mean of
        ("objective", "f8", (table.residuals.length if has_residuals(table) else 1,)),
        ("limits", "f8", (limits if limits <= tuned.MOST_LIMITS else 1,)),
        ("barred", "f8"),  # 1 if it failed or was forbidden, and no limit says by how much; else -1
        ("is_refused", "i8"),
    ]
    return np.dtype(fields)


def cells_of(table: Evaluations, inputs: Inputs, rows: Any, sign: float, clock: int) -> Cells:
    """One cell for each of these rows of the table that counts."""
    status, number = table.column("status")[rows], table.column("number")[rows]
    value, violation = table.column("value")[rows], table.column("violation")[rows]
    unit, is_refused = table.column("unit")[rows], status == Status.REFUSED
    cells = np.zeros(len(number), cell_type(table, inputs.dim))
    cells["weight"], cells["number"], cells["is_refused"] = 1, number, is_refused
    cells["time"] = clock + np.cumsum(~is_refused)
    has_value = np.isfinite(value) & ~np.isnan(violation)
    objective = table.residuals.take(number) if has_residuals(table) else sign * value[:, None]
    cells["objective"] = np.where(has_value[:, None], objective, np.nan)
    limits = table.inequality.take(number)
    if table.inequality.length > tuned.MOST_LIMITS:
        limits = limits.max(axis=1, keepdims=True)
    cells["limits"] = np.where(np.isfinite(limits), limits, np.nan)
    is_measured = (cells["limits"] > 0).any(axis=1)
    cells["barred"] = np.where(has_value & ((violation == 0) | is_measured), -1, 1)
    cells["barred"][is_refused & is_measured] = np.nan
    counts = status != Status.HIDDEN
    counts[counts] = ~is_refused[counts] | inputs.are_inside(unit[counts])
    cells["unit"][counts] = inputs.folded(unit[counts])
    return np.asarray(cells[counts])


def are_usable(cells: Cells) -> Flags:
    """Which have a value, and met their constraints as far as their own reading shows."""
    has_value = np.isfinite(cells["objective"]).all(axis=1)
    return np.asarray(has_value & (cells["barred"] < 0) & ~(cells["limits"] > 0).any(axis=1))


def kinds_of(cells: Cells, movable: int) -> Floats:
    """Only cells of one kind can be merged: they have the same labels, and know the same."""
    known = np.isnan(np.c_[cells["objective"][:, 0], cells["limits"], cells["barred"]])
    keys = np.c_[known, cells["limits"] == 0, cells["barred"] > 0, cells["is_refused"]]
    keys = np.c_[keys, cells["unit"][:, movable:]]
    return np.unique(keys, axis=0, return_inverse=True)[1].ravel().astype(float)


def closest_pairs(cells: Cells, partners: Any, squares: Floats, most: int) -> tuple[Any, Any]:
    """Choose up to `most` pairs that share no cell, by the least loss of spread (Ward)."""
    weight = cells["weight"]
    losses = squares * weight * weight[partners] / (weight + weight[partners])
    is_taken = np.zeros(len(cells), bool)
    pairs: list[tuple[int, int]] = []
    # Of any pairs but the closest, a later pass may find closer ones.
    for one in np.argsort(losses, kind="stable")[: max(2 * most, len(cells) // 4)].tolist():
        other = partners[one]
        if len(pairs) < most and other >= 0 and not (is_taken[one] or is_taken[other]):
            is_taken[[one, other]] = True
            pairs.append((max(one, other), min(one, other)))
    later, earlier = np.array(pairs, np.intp).reshape(-1, 2).T
    return later, earlier
