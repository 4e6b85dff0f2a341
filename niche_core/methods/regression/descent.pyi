from typing import Any, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

from niche_core.methods.regression.inputs import Inputs
from niche_core.methods.regression.process import Process

_Floats: TypeAlias = NDArray[np.float64]

@final
class Descent:
    def __init__(
        self,
        inputs: Inputs,
        objective: Process,
        is_squares: bool,
        limits: list[Process],
        time: float,
    ) -> None: ...
    def descend(self, start: _Floats, margins: Any = 0.0) -> tuple[_Floats, float]: ...
    def sensitivities(self) -> tuple[_Floats, list[tuple[float, _Floats]]]: ...
