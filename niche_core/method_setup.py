"""All that a method is told about a problem."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from niche_core.box import Box
from niche_core.evaluations import Evaluations


@dataclass(frozen=True)
class MethodSetup:
    dim: int
    box: Box  # for where the integers lie
    evaluations: Evaluations
    key: int  # of the random stream
    population: int
    is_heir: bool = False  # earlier evaluations come first, and then `inherit`
    budget: int | None = None
    gap: float | None = None
    noise: float = 0.0
    x0: NDArray[np.float64] | None = None  # rows of the cube, which are evaluated first
    xtol: NDArray[np.float64] | None = None  # along each axis of the cube
