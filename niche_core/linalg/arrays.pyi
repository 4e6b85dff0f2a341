from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float64]

def products(rows: _Floats, others: _Floats) -> _Floats: ...
def eigen(matrix: _Floats) -> tuple[_Floats, _Floats]: ...
def normal_cdf(deviations: _Floats) -> _Floats: ...
