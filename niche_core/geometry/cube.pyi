from typing import Any, final

import numpy as np
from numpy.typing import NDArray

@final
class Cube:
    def __init__(
        self,
        dim: int,
        circles: Any = (),
        labels: int = 0,
        continuous: int | None = None,
        families: Any = (),
    ) -> None: ...
    def distances(
        self, rows: NDArray[np.float64], x: NDArray[np.float64]
    ) -> NDArray[np.float64]: ...
    def offsets(self, rows: NDArray[np.float64], x: NDArray[np.float64]) -> NDArray[np.float64]: ...
