"""What `run` does with a point, in a form that can be sent to another process."""

import math
import reprlib
import secrets
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from pyniche._inputs.checks import Floats, Ids
from pyniche._inputs.readings import Readings, constrained, failed, measured
from pyniche._inputs.vectors import Form
from pyniche.evaluation.command import Command, evaluate
from pyniche.evaluation.constraints import Constraint, ConstraintValues, as_arguments
from pyniche.evaluation.printed import EvaluationError
from pyniche.objective import CObjective, with_jac


@dataclass(frozen=True)
class Task:
    fun: Callable[..., Any]
    args: tuple[Any, ...]
    vectorized: bool
    constraints: list[Constraint]
    jac: bool | Callable[..., Any]  # True: `fun` gives it too
    form: Form
    token: str = field(default_factory=secrets.token_hex)  # by which its programs are found

    def has_vectors(self) -> bool:
        return self.form.residuals or self.jac is not False

    def __call__(self, ids: Ids, x: Floats) -> Readings:
        """Evaluate one point, or any number if `vectorized`."""
        limits, point = self.limits(x), x if self.vectorized else x[0]
        # `fun` may write to its argument.
        point_for_jac = point.copy() if callable(self.jac) else None
        if isinstance(self.fun, Command):
            try:
                values, jac, own = evaluate(self.fun, point, int(ids[0]), self.form, self.token)
            except EvaluationError as error:
                return failed(1, str(error))
            limits += [] if own is None else [[own]]
        else:
            values, jac = self._call(point)
        if callable(self.jac) and not _has_failed(values):
            jac = self.jac(point_for_jac, *self.args)
        return self.with_limits(measured(self.form, len(ids), values, jac, "fun's result"), limits)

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

    def limits(self, x: Floats) -> list[list[ConstraintValues]]:
        """For each constraint, and each point."""
        return [each.limits(x) for each in self.constraints]

    def with_limits(self, readings: Readings, limits: list[list[ConstraintValues]]) -> Readings:
        return constrained(readings, self.form, *as_arguments(limits)) if limits else readings


def _has_failed(value: Any) -> bool:
    value = value.get("value", 0) if isinstance(value, Mapping) else value
    return value is None or (isinstance(value, float) and not math.isfinite(value))
