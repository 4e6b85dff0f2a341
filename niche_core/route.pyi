from typing import Any, final

import numpy as np
from numpy.typing import NDArray

from niche_core.box import Box

@final
class Route:
    last: Any
    def __init__(self, box: Box, key: int, limits: NDArray[np.float64] | None = None) -> None: ...
    def is_stranded(self) -> bool: ...
