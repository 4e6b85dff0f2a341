from typing import TypeAlias, final

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float64]

MOST_ENTRIES: int

@final
class Logbook:
    def __init__(self, dim: int) -> None: ...
    def rows(self) -> tuple[NDArray[np.int64], _Floats, _Floats, _Floats]: ...
    def fill(
        self, ids: NDArray[np.int64], values: _Floats, violation: _Floats, x: _Floats
    ) -> None: ...
