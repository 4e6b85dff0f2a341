from collections.abc import Callable
from typing import final

import numpy as np
from numpy.typing import NDArray

from niche_core.box import Box
from niche_core.crew import Crew
from niche_core.logbook import Logbook
from niche_core.method import Method
from niche_core.outstanding import Outstanding

@final
class Vectors:
    def __init__(
        self,
        residuals: NDArray[np.float64] | None,
        jac: NDArray[np.float64] | None,
        limits: NDArray[np.float64] | None,
        equalities: int,
    ) -> None: ...

@final
class Engine:
    method: Method
    outstanding: Outstanding
    next_id: int
    nfev: int
    nfail: int
    def __init__(
        self,
        method: Method,
        box: Box,
        budget: int | None,
        maximize: bool,
        x0: NDArray[np.float64] | None = None,
    ) -> None: ...
    def stop_when_dry(self) -> None: ...
    def has_stopped(self) -> bool: ...
    def done(self) -> bool: ...
    def can_be_exhausted(self) -> bool: ...
    def exhausted(self) -> bool: ...
    def unprice(
        self, cost: NDArray[np.float64]
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...
    def ask(self, n: int) -> tuple[NDArray[np.int64], NDArray[np.float64]]: ...
    def ask_past(
        self, n: int, gate: Callable[[NDArray[np.float64]], tuple[float, list[float]] | None]
    ) -> tuple[NDArray[np.int64], NDArray[np.float64]]: ...
    def tell(
        self,
        ids: NDArray[np.int64],
        values: NDArray[np.float64],
        used: NDArray[np.float64] | None = None,
        violation: NDArray[np.float64] | None = None,
        vectors: Vectors | None = None,
        logbook: Logbook | None = None,
    ) -> None: ...
    def cancel(self, ids: NDArray[np.int64]) -> None: ...
    def observe(
        self,
        x: NDArray[np.float64],
        values: NDArray[np.float64],
        violation: NDArray[np.float64] | None = None,
        vectors: Vectors | None = None,
    ) -> None: ...
    def retract(
        self, x: NDArray[np.float64], values: NDArray[np.float64], violation: NDArray[np.float64]
    ) -> None: ...
    def adopt(self, ids: NDArray[np.int64], unit: NDArray[np.float64]) -> None: ...
    def run(self, crew: Crew, seconds: float, deadline: float = ...) -> bool: ...
