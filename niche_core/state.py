"""The state of core objects, as named arrays.

One rule serves every class: its ``cdef public`` attributes are its state, and nothing else is.
Settings and scratch space are plain ``cdef``, and come from the constructor. A class with a list
of parts that can grow has a method ``resize(count)`` that builds them.
"""

from collections.abc import Iterator, Mapping
from types import GetSetDescriptorType
from typing import Any

import numpy as np
from numpy.typing import NDArray


def snapshot(part: object) -> dict[str, NDArray[Any]]:
    """Copy the state of `part` and of the parts it owns, under dotted names."""
    values = {path: getattr(owner, name) for path, owner, name in _leaves(part)}
    return {path: np.array(len(v) if isinstance(v, list) else v) for path, v in values.items()}


def restore(part: object, arrays: Mapping[str, NDArray[Any]]) -> None:
    """Put a snapshot into a newly built `part` with the same settings."""
    for path, owner, name in _leaves(part):
        if path not in arrays:
            raise ValueError(f"the state lacks {path}")
        stored, fresh = arrays[path], getattr(owner, name)
        if isinstance(fresh, list):
            if len(fresh) != stored.item():
                owner.resize(stored.item())
            continue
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


def _leaves(part: object, prefix: str = "") -> Iterator[tuple[str, Any, str]]:
    for cls in type(part).__mro__[:-1]:
        for name, member in vars(cls).items():
            if not isinstance(member, GetSetDescriptorType) or name.startswith("_"):
                continue
            value = getattr(part, name)
            if isinstance(value, int | float) or hasattr(value, "shape"):
                yield prefix + name, part, name
            elif isinstance(value, list):
                yield prefix + name, part, name
                for index, item in enumerate(value):
                    yield from _leaves(item, f"{prefix}{name}.{index}.")
            else:
                yield from _leaves(value, f"{prefix}{name}.")
