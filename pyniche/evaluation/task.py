"""What `run` does with a point, in a form that can be sent to another process."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyniche._inputs import checks
from pyniche._inputs.checks import Floats, Ids
from pyniche._inputs.readings import Readings
from pyniche.evaluation.command import Command, evaluate
from pyniche.evaluation.constraints import Constraint


@dataclass(frozen=True)
class Task:
    fun: Callable[..., Any]
    args: tuple[Any, ...]
    vectorized: bool
    constraints: list[Constraint]

    def __call__(self, ids: Ids, x: Floats) -> Readings:
        """Evaluate one point, or any number if `vectorized`."""
        violation = self.violation(x)
        if not isinstance(self.fun, Command):
            values = self.fun(x if self.vectorized else x[0], *self.args)
            return Readings(checks.values(values, len(ids), "fun's result"), violation)
        readings = evaluate(self.fun, x[0], int(ids[0]))
        if violation is None or readings.reason is not None:
            return readings
        own = 0 if readings.violation is None else readings.violation
        return readings._replace(violation=violation + own)

    def violation(self, x: Floats) -> Floats | None:
        if not self.constraints:
            return None
        return np.asarray(np.sum([each.violations(x) for each in self.constraints], axis=0))
