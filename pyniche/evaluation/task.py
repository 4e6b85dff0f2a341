"""What `run` does with a point, in a form that can be sent to another process."""

import math
import reprlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyniche._inputs.checks import Floats, Ids
from pyniche._inputs.readings import Readings, failed, measured
from pyniche._inputs.vectors import Form
from pyniche.evaluation.command import Command, EvaluationError, evaluate
from pyniche.evaluation.constraints import Constraint
from pyniche.objective import CObjective, with_jac


@dataclass(frozen=True)
class Task:
    fun: Callable[..., Any]
    args: tuple[Any, ...]
    vectorized: bool
    constraints: list[Constraint]
    jac: bool | Callable[..., Any]  # True: `fun` gives it too
    form: Form

    def has_vectors(self) -> bool:
        return self.form.residuals or self.jac is not False

    def __call__(self, ids: Ids, x: Floats) -> Readings:
        """Evaluate one point, or any number if `vectorized`."""
        violation, point = self.violation(x), x if self.vectorized else x[0]
        # `fun` may write to its argument.
        point_for_jac = point.copy() if callable(self.jac) else None
        if isinstance(self.fun, Command):
            try:
                values, jac, own = evaluate(self.fun, point, int(ids[0]), self.form.residuals)
            except EvaluationError as error:
                return failed(1, str(error))
            if own is not None:
                violation = own if violation is None else violation + own
        else:
            values, jac = self._call(point)
        if callable(self.jac) and not _has_failed(values):
            jac = self.jac(point_for_jac, *self.args)
        readings = measured(self.form, len(ids), values, jac, "fun's result")
        return readings if violation is None else readings._replace(violation=violation)

    def _call(self, x: Floats) -> tuple[Any, Any]:
        if self.jac is not True:
            return self.fun(x, *self.args), None
        if isinstance(self.fun, CObjective):
            return with_jac(self.fun, x)
        answer = self.fun(x, *self.args)
        if isinstance(answer, tuple | list) and len(answer) == 2:
            return answer[0], answer[1]
        if _has_failed(answer):
            return answer, None
        raise TypeError(
            f"fun's result: with jac=True, expected a pair of the value and its derivatives, "
            f"got {reprlib.repr(answer)}"
        )

    def violation(self, x: Floats) -> Floats | None:
        if not self.constraints:
            return None
        return np.asarray(np.sum([each.violations(x) for each in self.constraints], axis=0))


def _has_failed(value: Any) -> bool:
    return value is None or (isinstance(value, float) and not math.isfinite(value))
