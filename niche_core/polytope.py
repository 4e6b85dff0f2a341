"""Linear constraints in the form in which a `Box` applies them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Polytope(NamedTuple):
    """Each equality is solved for one variable, which then *depends* on the others."""

    dependent: NDArray[np.intp]
    # One row for each of those: its value is `weights @ x + offsets`.
    weights: NDArray[np.float64]
    offsets: NDArray[np.float64]
    # The faces: `normals @ x <= limits`, in which no dependent variable has a part. The difference
    # of both sides is a distance, in sides of the box.
    normals: NDArray[np.float64]
    limits: NDArray[np.float64]
    inside: NDArray[np.float64]  # a point that meets them all, far from the faces
