"""Check the vectors that may come with an evaluation: residuals, derivatives and constraints."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from niche_core.evaluations import sums_of_squares
from pyniche._inputs import checks
from pyniche._inputs.checks import Floats
from pyniche._inputs.loss import Loss
from pyniche._text.records import Kinds

MOST_RESIDUALS = 1_000_000
MOST_EQUALITIES = 100
MOST_MODELLED_INEQUALITIES = 1000  # of more, only the sum of the violations counts


class Form(NamedTuple):
    """What a search takes for each point. Worker processes check against it too."""

    dim: int
    residuals: bool
    why_no_jac: str | None
    why_no_equality: str | None
    kinds: Kinds
    loss: Loss

    def check_takes_jac(self) -> None:
        if self.why_no_jac:
            raise ValueError(f"jac: {self.why_no_jac}")

    def check_takes_equality(self, name: str = "equality") -> None:
        if self.why_no_equality:
            raise ValueError(f"{name}: {self.why_no_equality}")


def residuals(value: Any, count: int, name: str) -> Floats | None:
    """Return one row of residuals a point; or None if all failed, which shows no length.

    Those of a point may have any shape. A complex one gives two, and a masked one counts as 0.
    """
    is_usual = type(value) is np.ndarray and value.dtype == float and count == 1
    if is_usual and 0 < value.size <= MOST_RESIDUALS and not math.isnan(value.flat[0]):
        return np.ascontiguousarray(value.reshape(1, -1))
    if count > 1 and isinstance(value, list | tuple) and len(value) == count:
        return stacked([_only(residuals(row, 1, name)) for row in value], name, math.nan)
    if count == 1 and isinstance(value, list | tuple) and len(value) == 1:
        value = value[0]  # which may be a masked array
    if is_masked(value):
        mask = np.ma.getmaskarray(value).reshape(count if value.size % count == 0 else 1, -1)
        filler = np.where(mask.all(axis=1, keepdims=True), np.nan, np.zeros(mask.shape))
        value = np.where(mask.reshape(value.shape), filler.reshape(value.shape), value.data)
    array = _as_reals(name, value)
    if not (count == 1 or array.shape[:1] == (count,) or array.size == count == 0):
        raise ValueError(f"{name}: expected residuals of shape ({count}, m), got {array.shape}")
    if count == 0:
        return None
    checks.whole(f"{name}: residuals a point", array.size // count, 1, MOST_RESIDUALS)
    return None if np.isnan(array).all() else array.reshape(count, -1)


def jacobians(value: Any, given: Any, rows: Floats, dim: int) -> Floats | None:
    """Lay out derivatives as `residuals` has made the `rows` of what was `given`."""
    count, length = rows.shape
    if _is_complex(given) and np.size(value) * 2 == rows.size * dim:
        jac = np.reshape(value, (count, -1, 1, dim))
        value = np.concatenate([jac.real, jac.imag], axis=2)
    if (
        isinstance(value, np.ndarray)
        and value.shape[-1:] == (dim,)
        and value.size == rows.size * dim
    ):
        value = np.reshape(value, (count, length, dim))
        if is_masked(given):
            mask = np.ma.getmaskarray(given).reshape(count, -1, 1)
            value = np.where(mask.repeat(length // mask.shape[1], axis=1), 0, value)
    return derivatives(value, count, (length, dim), "jac")


def is_masked(value: Any) -> bool:
    return isinstance(value, np.ndarray) and hasattr(value, "mask")


def _is_complex(value: Any) -> bool:
    try:
        return np.iscomplexobj(value)
    except ValueError:  # its rows differ in length, which a later check reports
        return False


def _as_reals(name: str, value: Any) -> Floats:
    if _is_complex(value):
        return np.stack([np.real(value), np.imag(value)], axis=-1).astype(float)
    return checks.reals(name, value)


def sum_of_squares(rows: Floats | None, count: int) -> Floats:
    if rows is None:
        return np.full(count, np.nan)
    return sums_of_squares(rows)


def derivatives(value: Any, count: int, shape: tuple[int, ...], name: str) -> Floats | None:
    """Return one array of `shape` a point. Where a point has none, it is filled with infinity."""
    if value is None or count == 0:
        return None
    if isinstance(value, list | tuple) and len(value) == count and any(map(_is_blank, value)):
        return stacked([_only(derivatives(row, 1, shape, name)) for row in value], name, math.inf)
    array = checks.reals(name, value.toarray() if hasattr(value, "toarray") else value)
    if array.size == 1 and np.isnan(array).all():
        return np.full((count, *shape), np.nan)
    if _long_axes(array.shape) != _long_axes((count, *shape)):
        wanted = shape if count == 1 else (count, *shape)
        raise ValueError(f"{name}: expected shape {wanted}, got {array.shape}")
    return array.reshape(count, *shape)


def violation_of(inequality: Floats) -> Floats:
    """Add up the positive entries of each row."""
    with np.errstate(over="ignore"):
        return np.asarray(np.maximum(inequality, 0).sum(axis=1))


def equalities(value: Any, count: int) -> Floats | None:
    """Return one row a point; or None if all failed, which shows no length."""
    if count > 1 and isinstance(value, list | tuple) and len(value) == count:
        return stacked([_only(equalities(row, 1)) for row in value], "equality", math.nan)
    array = checks.rows(value, count, "equality")
    checks.whole("equality: numbers a point", array.shape[1], 0, MOST_EQUALITIES)
    return None if np.isnan(array).all() else array


def stacked(rows: Sequence[Floats | None], name: str, blank: float) -> Floats | None:
    """Put the vectors of points together, with `blank` for those that have none."""
    shapes = sorted({row.shape for row in rows if row is not None})
    if len(shapes) > 1:
        raise ValueError(
            f"{name}: expected rows of one length, got {shapes[0][0]} and {shapes[-1][0]}"
        )
    if not shapes:
        return None
    return np.array([np.full(shapes[0], blank) if row is None else row for row in rows])


def _is_blank(row: Any) -> bool:
    return row is None or (isinstance(row, float) and math.isnan(row))


def _only(rows: Floats | None) -> Floats | None:
    return None if rows is None else np.asarray(rows[0])


def _long_axes(shape: tuple[int, ...]) -> list[int]:
    return [length for length in shape if length != 1]
