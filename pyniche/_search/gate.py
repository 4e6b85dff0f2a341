"""The test that a point must pass before it is handed out."""

import math
import reprlib
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from pyniche._inputs.checks import Floats

MOST_REFUSALS = 50_000  # in a row


class Refusal(NamedTuple):
    violation: float  # NaN if the test says only no
    limits: list[float]  # the values of the first inequalities, where the test knows them


class Guard(ABC):
    """An `allowed` that can also say by how much a point is forbidden."""

    @abstractmethod
    def refusal(self, x: Floats) -> Refusal | None: ...

    def __call__(self, x: Floats) -> bool:
        return self.refusal(x) is None


class NothingAllowedError(ValueError):
    def __init__(self, tried: str) -> None:
        super().__init__(
            f"allowed: no point passes the test, of {tried}. Check it, or narrow the bounds to "
            "where it can pass"
        )


class Gate:
    """Serves one `ask`, and keeps its verdicts, so that a study can replay the call."""

    def __init__(self, allowed: Any) -> None:
        if not callable(allowed):
            raise TypeError(f"allowed: expected a function of a point, got {reprlib.repr(allowed)}")
        self.allowed = allowed
        self.verdicts: list[Refusal | None] = []
        self.refusals = 0

    def __call__(self, x: Floats) -> Refusal | None:
        verdict = self.judge(x)
        self.verdicts.append(verdict)
        self.refusals = 0 if verdict is None else self.refusals + 1
        if self.refusals == MOST_REFUSALS:
            raise NothingAllowedError(f"{MOST_REFUSALS:,} in a row")
        return verdict

    def judge(self, x: Floats) -> Refusal | None:
        if isinstance(self.allowed, Guard):
            return self.allowed.refusal(x)
        answer = np.asarray(self.allowed(x))
        # A violation of 0 would read as False, and any other as True: the worst way round.
        if answer.dtype != bool or answer.size != 1:
            raise TypeError(f"allowed: expected True or False, got {reprlib.repr(answer.tolist())}")
        return None if answer.item() else Refusal(math.nan, [])
