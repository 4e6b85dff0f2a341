from typing import final

import numpy as np
from numpy.typing import NDArray

@final
class Outstanding:
    count: int
    def __init__(self, dim: int) -> None: ...
    def rows(self) -> tuple[NDArray[np.int64], NDArray[np.float64]]: ...
    def points(self, ids: NDArray[np.int64]) -> NDArray[np.float64]: ...
