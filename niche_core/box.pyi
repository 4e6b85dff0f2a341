from collections.abc import Sequence
from typing import final

import numpy as np
from numpy.typing import NDArray

from niche_core.geometry.cube import Cube
from niche_core.polytope import Polytope

def lattice_of(low: float, step: float) -> tuple[float, float, float]: ...

@final
class Box:
    @property
    def cube(self) -> Cube: ...
    def __init__(
        self,
        low: NDArray[np.float64],
        high: NDArray[np.float64],
        steps: NDArray[np.float64],
        logarithmic: NDArray[np.bool_],
        periodic: NDArray[np.bool_] | None = None,
        labels: NDArray[np.bool_] | None = None,
        orders: dict[int, list[int]] | None = None,
        sorts_axes: bool = False,
        families: Sequence[Sequence[Sequence[int]]] = (),
        polytope: Polytope | None = None,
    ) -> None: ...
    def cells(self) -> float: ...
    def axes(self) -> int: ...
    def whole_axes(self) -> NDArray[np.bool_]: ...
    def variables(self) -> NDArray[np.intp]: ...
    def points(self, unit: NDArray[np.float64]) -> NDArray[np.float64]: ...
    def units(self, x: NDArray[np.float64]) -> NDArray[np.float64]: ...
    def velocities(
        self, unit: NDArray[np.float64], velocity: NDArray[np.float64]
    ) -> NDArray[np.float64]: ...
    def tolerances(self, xtol: NDArray[np.float64]) -> NDArray[np.float64]: ...
