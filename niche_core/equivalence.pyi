from typing import Any

import numpy as np
from numpy.typing import NDArray

from niche_core.geometry.cube import Cube

def is_same_end(distances: Any) -> Any: ...
def stand_in(cube: Cube, x: Any, radius: float, unit: Any) -> int: ...
def seeds_beyond(
    x: NDArray[np.float64], radius: float, periods: Any, is_label: Any
) -> NDArray[np.intp]: ...
