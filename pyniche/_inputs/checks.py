"""Turn what callers pass into what the core takes, or say exactly what is wrong with it."""

import math
import operator
import reprlib
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pyniche._system import system

Floats: TypeAlias = NDArray[np.float64]
Ids: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]

LARGEST_COUNT = 2**62
_FLOAT = np.dtype(np.float64)
_ID = np.dtype(np.int64)


def whole(name: str, value: Any, least: int = 0, most: int = LARGEST_COUNT) -> int:
    """Check a count. Floats such as 1e6 pass if they are whole."""
    if isinstance(value, float | np.floating):
        if not float(value).is_integer():
            raise ValueError(f"{name}: expected a whole number, got {value}")
        value = int(value)
    if isinstance(value, bool | np.bool_) or not hasattr(value, "__index__"):
        raise TypeError(f"{name}: expected a whole number, got {reprlib.repr(value)}")
    count = operator.index(value)
    if count < least:
        raise ValueError(f"{name}: expected at least {least}, got {count}")
    if count > most:
        raise ValueError(f"{name}: expected at most {most}, got {count}")
    return count


def number(
    name: str, value: Any, least: float = 0.0, most: float = math.inf, *, infinite: bool = False
) -> float:
    """Check a setting that is a real number."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name}: expected a number, got {reprlib.repr(value)}")
    real = _real(name, value)
    if not least <= real <= most:
        wanted = f"at least {least:g}" if most == math.inf else f"from {least:g} to {most:g}"
        raise ValueError(f"{name}: expected a number {wanted}, got {real}")
    if math.isinf(real) and not infinite:
        raise ValueError(f"{name}: expected a finite number, got {real}")
    return real


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name}: expected True or False, got {reprlib.repr(value)}")
    return bool(value)


def reals(name: str, value: Any) -> Floats:
    """Convert to a contiguous float array of any shape. None and masked entries become NaN."""
    try:
        array = np.asarray(value, order="C")
    except ValueError:
        raise ValueError(f"{name}: rows differ in length in {reprlib.repr(value)}") from None
    if array is not value and hasattr(value, "filled") and array.dtype.kind in "fiu":
        return np.ascontiguousarray(value.astype(float).filled(np.nan))
    if array.dtype is _FLOAT:
        return array
    if array.dtype.kind in "fiu":
        return array.astype(float)
    if array.dtype.kind == "O":
        return np.array([_real(name, item) for item in array.flat], float).reshape(array.shape)
    raise TypeError(f"{name}: expected real numbers, got {reprlib.repr(value)}")


def values(value: Any, count: int, name: str = "values") -> Floats:
    """Check one value a point."""
    # The two common cases first: in a run, checking would cost more than searching.
    if type(value) is np.ndarray and value.dtype is _FLOAT and value.shape == (count,):
        return np.ascontiguousarray(value)
    if count == 1 and isinstance(value, float):
        return np.array((value,))
    array = reals(name, value)
    if array.size != count or (array.ndim > 1 and array.shape != (count, 1)):
        raise ValueError(f"{name}: expected shape ({count},), one a point, got {array.shape}")
    return array if array.ndim == 1 else array.reshape(count)


def rows(value: Any, count: int, name: str) -> Floats:
    """Check one number or one row a point, and return them with shape (count, m)."""
    array = reals(name, value)
    if array.ndim < 2 and (count == 1 or array.size == count):
        array = array.reshape(count, -1 if count else 0)
    if array.ndim != 2 or len(array) != count:
        raise ValueError(f"{name}: expected shape ({count},) or ({count}, m), got {array.shape}")
    return array


def points(value: Any, dim: int, name: str = "x") -> Floats:
    """Check finite points, and return them with shape (n, dim)."""
    array = reals(name, value)
    if array.ndim < 2 and (array.size in (0, dim) or dim == 1):
        array = array.reshape(-1, dim)
    if array.ndim != 2 or array.shape[1] != dim:
        raise ValueError(f"{name}: expected shape (n, {dim}) or ({dim},), got {array.shape}")
    if not np.isfinite(array).all():
        row = int(np.argmin(np.isfinite(array).all(axis=1)))
        raise ValueError(f"{name}[{row}]: expected finite numbers, got {array[row].tolist()}")
    return array


def ids(value: Any) -> Ids:
    """Check one id or a collection of them."""
    if type(value) is np.ndarray and value.dtype is _ID and value.ndim == 1:
        return np.ascontiguousarray(value)
    if isinstance(value, Iterable) and not isinstance(value, np.ndarray | str):
        value = list(value)
    array = np.asarray(value)
    if array.size and (array.dtype.kind not in "iu" or array.ndim > 1):
        raise TypeError(
            f"ids: expected a Batch or integer ids, got {reprlib.repr(value)}. "
            "For points that were never asked for, use observe(x, values)"
        )
    return np.array(array, np.int64).reshape(-1)


def is_frame(table: Any) -> bool:
    """pandas itself is never imported."""
    return hasattr(table, "columns") and hasattr(table, "to_dict")


def is_missing(item: Any) -> bool:
    """None, or what pandas has in its place."""
    return item is None or type(item).__name__ in ("NAType", "NaTType")


def fits_memory(name: str, count: int, bytes_each: int) -> None:
    """Refuse at once what the system would first grant and then kill the process for."""
    needed = count * bytes_each
    if needed > 2**24 and needed > (limit := system.physical_memory() // 2):
        raise ValueError(
            f"{name}: {count} points need {needed / 2**30:.3g} GiB of memory; "
            f"the limit is {limit / 2**30:.3g} GiB, half of this machine's"
        )


def _real(name: str, item: Any) -> float:
    if is_missing(item):
        return math.nan
    if isinstance(item, bool) or not isinstance(item, Real | Decimal):
        raise TypeError(f"{name}: expected real numbers, got {reprlib.repr(item)}")
    try:
        return float(item)
    except OverflowError:
        return -math.inf if item < 0 else math.inf
