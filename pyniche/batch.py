"""Points to evaluate, with the ids under which their values are told."""

from collections.abc import Iterator
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from pyniche._inputs import checks
from pyniche._inputs.checks import Floats, Ids
from pyniche._text.records import Kinds, record_of


class Batch:
    """Points from `ask`. The arrays are yours: changing them does not touch the search.

    A batch is a sequence of rows. An index gives a row; a slice, mask or list gives a batch.

    Attributes
    ----------
    ids : ndarray of int64, shape (n,)
    x : ndarray of float64, shape (n, d)
        A `Choice` is there as the index of its value.
    """

    __slots__ = ("_kinds", "ids", "x")

    def __init__(self, ids: Ids, x: Floats, kinds: Kinds | None = None) -> None:
        self.ids = ids
        self.x = x
        self._kinds = kinds

    @property
    def records(self) -> list[dict[str, Any]]:
        """One dict a point, by name: integers as `int`, and choices as their values."""
        kinds = self._known_kinds() or {f"x{j}": float for j in range(self.x.shape[1])}
        return [record_of(kinds, x) for x in self.x]

    def _known_kinds(self) -> Kinds | None:
        return getattr(self, "_kinds", None)  # which old pickles lack

    def __len__(self) -> int:
        return len(self.ids)

    def __iter__(self) -> Iterator[Floats]:
        return iter(self.x)

    @overload
    def __getitem__(self, index: slice | list[int] | NDArray[Any]) -> "Batch": ...
    @overload
    def __getitem__(self, index: int | np.integer[Any]) -> Floats: ...
    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, int | np.integer | tuple):
            return self.x[index]
        return Batch(self.ids[index], self.x[index], self._known_kinds())

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.x, dtype) if copy else np.asarray(self.x, dtype)

    def __repr__(self) -> str:
        return f"Batch(ids={self.ids!r},\n      x={np.array2string(self.x, prefix=' ' * 8)})"


def ids_of(batch_or_ids: Batch | ArrayLike) -> Ids:
    return checks.ids(batch_or_ids.ids if isinstance(batch_or_ids, Batch) else batch_or_ids)
