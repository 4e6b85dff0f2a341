import numpy as np
from numpy.typing import NDArray

def species_seeds(x: NDArray[np.float64], radius: float) -> NDArray[np.intp]: ...
