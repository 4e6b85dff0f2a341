from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from niche_core.setting import Setting

_Floats: TypeAlias = NDArray[np.float64]

class Method:
    def __init__(self, setting: Setting, **options: Any) -> None: ...
    def optima(self) -> tuple[_Floats, _Floats, NDArray[np.bool_]]: ...
    def candidates(self) -> tuple[_Floats, _Floats, NDArray[np.bool_]]: ...
    def kept(self) -> tuple[_Floats, _Floats]: ...
