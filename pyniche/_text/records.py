"""Points as people name them: integers as such, and choices as their values."""

import math
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pyniche.choice import Choice

# Of each variable, by name.
Kinds: TypeAlias = Mapping[str, type[float] | type[int] | Choice]


def record_of(kinds: Kinds, x: NDArray[np.float64]) -> dict[str, Any]:
    pairs = zip(kinds.items(), x.tolist(), strict=True)
    return {name: _value_of(kind, number) for (name, kind), number in pairs}


def _value_of(kind: type[float] | type[int] | Choice, number: float) -> Any:
    """A number that the variable cannot take, as in an ignored observation, stays as it is."""
    if kind is float or not (math.isfinite(number) and number == int(number)):
        return number
    if isinstance(kind, Choice) and 0 <= number < len(kind.values):
        return kind.values[int(number)]
    return int(number)
