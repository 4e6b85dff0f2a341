"""What `run` does with a point, in a form that can be sent to another process."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pyniche import checks
from pyniche.checks import Flags, Floats, Ids
from pyniche.evaluation.command import Command, EvaluationError
from pyniche.evaluation.constraints import Constraint


class Report(NamedTuple):
    values: Floats
    violation: Floats | None = None
    reason: str | None = None  # why the points failed, where that is known

    def take(self, rows: Flags) -> "Report":
        violation = None if self.violation is None else self.violation[rows]
        return Report(self.values[rows], violation, self.reason)


@dataclass(frozen=True)
class Task:
    fun: Callable[..., Any]
    args: tuple[Any, ...]
    vectorized: bool
    constraints: list[Constraint]

    def __call__(self, ids: Ids, x: Floats) -> Report:
        """Evaluate one point, or any number if `vectorized`."""
        violation = self.violation(x)
        if not isinstance(self.fun, Command):
            values = self.fun(x if self.vectorized else x[0], *self.args)
            return Report(checks.values(values, len(ids), "fun's result"), violation)
        try:
            value, own_violation = self.fun._evaluate(x[0], int(ids[0]))
        except EvaluationError as error:
            return failed(len(ids), str(error))
        if own_violation is not None:
            violation = np.array([own_violation]) + (0 if violation is None else violation)
        return Report(np.array([value]), violation)

    def violation(self, x: Floats) -> Floats | None:
        if not self.constraints:
            return None
        return np.asarray(np.sum([each.violations(x) for each in self.constraints], axis=0))


def failed(count: int, reason: str) -> Report:
    return Report(np.full(count, np.nan), reason=reason)
