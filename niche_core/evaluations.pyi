from enum import IntEnum
from typing import Any, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

from niche_core.box import Box

_Floats: TypeAlias = NDArray[np.float64]
_Numbers: TypeAlias = NDArray[np.int64]

DENSE: tuple[str, ...]
VECTORS: tuple[str, ...]
SPARSE: tuple[str, ...]
MOST_NUMBERS: int

class Status(IntEnum):
    COUNTS = 0
    HIDDEN = 1
    REFUSED = 2

class Role(IntEnum):
    GIVEN = 0
    SAMPLE = 1
    STEP = 2

def sums_of_squares(residuals: _Floats) -> _Floats: ...
def derivatives_of(residuals: _Floats, jac: _Floats) -> _Floats: ...

@final
class Vectors:
    length: int
    def __init__(self, fewest: int) -> None: ...
    def view(self) -> tuple[_Numbers, _Floats]: ...
    def take(self, evaluations: _Numbers) -> _Floats: ...

@final
class Evaluations:
    count: int
    corrections: int
    residuals: Vectors
    derivatives: Vectors
    inequality: Vectors
    equality: Vectors
    info: dict[int, str]
    def __init__(self, box: Box, maximize: bool) -> None: ...
    def latest(self) -> int: ...
    def column(self, name: str) -> NDArray[Any]: ...
    def rows_of(self, evaluations: _Numbers) -> _Numbers: ...
    def estimates(self) -> _Floats: ...
    def columns(self) -> dict[str, NDArray[Any]]: ...
    def extend(self, columns: dict[str, NDArray[Any]]) -> None: ...
    def fill(self, columns: dict[str, NDArray[Any]]) -> None: ...
    def nearest_miss(self) -> int: ...
    def inner_state(self) -> _Numbers: ...
    def resume(self, inner_state: _Numbers) -> None: ...
