"""A test function with all that is known about it."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from niche_core.objective import Objective
from pyniche._inputs.checks import Floats
from pyniche.objective import CObjective

MOST_OPTIMA = 2_000_000  # beyond this, `optima` is refused


class Problem(CObjective):
    """A `CObjective` with known optima. Get one from `pyniche.problems`.

    Attributes
    ----------
    name : str
    dim : int
    bounds : ndarray, shape (d, 2)
    maximize : bool
    budget : int
        The evaluations that its source allows.
    optima : ndarray, shape (k, d)
        The global optima.
    optimum_value : float
    radius : float
        The distance within which its source counts two points as one optimum.
    """

    def __init__(
        self,
        name: str,
        core: Objective,
        *,
        bounds: ArrayLike,
        maximize: bool,
        budget: int,
        optima: Callable[[], ArrayLike],
        optimum_value: float,
        radius: float,
    ) -> None:
        self._core = core
        self._list_optima = optima
        self.name = name
        self.bounds: Floats = np.array(bounds, float)
        self.dim = len(self.bounds)
        self.maximize = maximize
        self.budget = budget
        self.optimum_value = float(optimum_value)
        self.radius = radius

    @cached_property
    def optima(self) -> Floats:
        return np.array(self._list_optima(), float).reshape(-1, self.dim)

    def __repr__(self) -> str:
        return f"<Problem {self.name}, {self.dim}-D>"

    def _check_dim(self, dim: int) -> None:
        if dim != self.dim:
            raise ValueError(f"{self.name} has {self.dim} variable(s), got {dim}")


def product(factors: Sequence[ArrayLike]) -> Floats:
    """Join one row of each factor, in every way. A factor is a list of numbers or of rows."""
    rows = np.empty((1, 0))
    blocks = [np.array(factor, float, ndmin=1) for factor in factors]
    if np.prod([float(len(block)) for block in blocks]) > MOST_OPTIMA:
        raise ValueError(f"this problem has too many optima to list; the limit is {MOST_OPTIMA}")
    for block in blocks:
        block = block.reshape(len(block), -1)
        rows = np.c_[np.repeat(rows, len(block), axis=0), np.tile(block, (len(rows), 1))]
    return rows


def random_rotation(dim: int, rng: np.random.Generator) -> Floats:
    """Draw an orthogonal matrix uniformly (Mezzadri 2007)."""
    q, r = np.linalg.qr(rng.standard_normal((dim, dim)))
    return np.ascontiguousarray(q * np.sign(np.diag(r)))
