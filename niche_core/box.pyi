from typing import final

import numpy as np
from numpy.typing import NDArray

@final
class Box:
    def __init__(
        self,
        low: NDArray[np.float64],
        high: NDArray[np.float64],
        whole: NDArray[np.bool_],
        logarithmic: NDArray[np.bool_],
    ) -> None: ...
    def cells(self) -> float: ...
    def axes(self) -> int: ...
    def points(self, unit: NDArray[np.float64]) -> NDArray[np.float64]: ...
    def units(self, x: NDArray[np.float64]) -> NDArray[np.float64]: ...
    def velocities(
        self, unit: NDArray[np.float64], velocity: NDArray[np.float64]
    ) -> NDArray[np.float64]: ...
