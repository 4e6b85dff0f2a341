"""The state of core objects, as named arrays.

One rule serves every class: its ``cdef public`` attributes are its state, and nothing else is.
Settings and scratch space are plain ``cdef``, and come from the constructor.
"""

from collections.abc import Iterator, Mapping
from types import GetSetDescriptorType
from typing import Any

import numpy as np
from numpy.typing import NDArray


def snapshot(part: object) -> dict[str, NDArray[Any]]:
    """Copy the state of `part` and of the parts it owns, under dotted names."""
    return {path: np.array(getattr(owner, name)) for path, owner, name in _leaves(part)}


def restore(part: object, arrays: Mapping[str, NDArray[Any]]) -> None:
    """Put a snapshot into a newly built `part` with the same settings."""
    for path, owner, name in _leaves(part):
        if path not in arrays:
            raise ValueError(f"the state lacks {path}")
        stored, fresh = arrays[path], getattr(owner, name)
        if isinstance(fresh, int | float):
            setattr(owner, name, stored.item())
            continue
        fresh = np.asarray(fresh)
        # Tables may have grown rows since they were built; nothing else may differ.
        if stored.ndim != fresh.ndim or stored.shape[1:] != fresh.shape[1:]:
            raise ValueError(f"{path} has shape {stored.shape}, expected {fresh.shape}")
        if len(stored) < len(fresh):
            raise ValueError(f"{path} has {len(stored)} rows, expected at least {len(fresh)}")
        setattr(owner, name, stored.astype(fresh.dtype, order="C", casting="same_kind"))


def grown(table: Any, rows: int) -> NDArray[Any]:
    """Return a copy of `table`, lengthened with zeros to `rows` rows."""
    old = np.asarray(table)
    new = np.zeros((rows, *old.shape[1:]), old.dtype)
    new[: len(old)] = old
    return new


def _leaves(part: object, prefix: str = "") -> Iterator[tuple[str, object, str]]:
    for cls in type(part).__mro__[:-1]:
        for name, member in vars(cls).items():
            if not isinstance(member, GetSetDescriptorType) or name.startswith("_"):
                continue
            value = getattr(part, name)
            if isinstance(value, int | float) or hasattr(value, "shape"):
                yield prefix + name, part, name
            else:
                yield from _leaves(value, f"{prefix}{name}.")
