from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from niche_core.objective import Objective

class ModifiedRastrigin(Objective): ...

class Composition2013(Objective):
    def __init__(
        self,
        names: Sequence[str],
        shift: NDArray[np.float64],
        matrix: NDArray[np.float64],
        sigma: ArrayLike,
    ) -> None: ...

class Composition2015(Objective):
    def __init__(
        self,
        names: Sequence[str],
        shift: NDArray[np.float64],
        matrix: NDArray[np.float64],
        sigma: ArrayLike,
        factor: ArrayLike,
        bias: ArrayLike,
    ) -> None: ...
