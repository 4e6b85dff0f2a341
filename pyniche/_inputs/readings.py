"""The one record in which evaluations travel, from the caller to the engine and to the disk."""

from typing import Any, NamedTuple

import numpy as np

from pyniche._inputs import checks, vectors
from pyniche._inputs.checks import Flags, Floats, Ids
from pyniche._inputs.settings import Settings


class Readings(NamedTuple):
    """What came back for some points. Each array has one row a point."""

    values: Floats
    violation: Floats | None = None
    x: Floats | None = None  # the points really used; None if they are those asked for
    reason: str | None = None  # why those that failed did, where that is known
    residuals: Floats | None = None  # whose squares add up to the values
    jac: Floats | None = None  # gradients or Jacobians; one that is not finite counts as missing

    def whole(self) -> tuple[Floats, Floats, Floats]:
        """Return the values, violations and points of readings that have their points."""
        if self.x is None:
            raise ValueError("these readings do not have their points")
        violation = np.zeros(len(self.values)) if self.violation is None else self.violation
        return self.values, violation, self.x

    def take(self, rows: Flags | Ids) -> "Readings":
        return Readings._make(f[rows] if isinstance(f, np.ndarray) else f for f in self)


def measured(
    form: vectors.Form, count: int, values: Any, jac: Any, name: str = "values"
) -> Readings:
    """Check the values, or the residuals, of `count` points; and any derivatives."""
    residuals = None
    if form.residuals:
        residuals = vectors.residuals(values, count, name)
        values = vectors.sum_of_squares(residuals, count)
    else:
        values = checks.values(values, count, name)
    if jac is None:
        return Readings(values, residuals=residuals)
    form.check_takes_jac()
    if np.isnan(values).all():
        return Readings(values, residuals=residuals)
    outputs = () if residuals is None else residuals.shape[1:]
    jac = vectors.derivatives(jac, count, (*outputs, form.dim), "jac")
    if jac is not None:
        values = np.where(np.isnan(jac).reshape(count, -1).any(axis=1), np.nan, values)
    return Readings(values, residuals=residuals, jac=jac)


def told(
    settings: Settings,
    count: int,
    values: Any,
    x: Any,
    violation: Any,
    jac: Any,
    reason: Any = None,
) -> Readings:
    """Check the arguments of a `tell` for `count` ids."""
    readings = measured(settings.form, count, values, jac)
    if x is None and violation is None and reason is None:
        return readings
    x = None if x is None else settings.space.used_points(x, count)
    violation = None if violation is None else checks.violations(violation, count)
    if reason is not None:
        if not isinstance(reason, str):
            raise TypeError(f"reason: expected text, got {reason!r}")
        reason = reason.encode(errors="replace").decode()
    return readings._replace(violation=violation, x=x, reason=reason)


def observed(settings: Settings, x: Any, values: Any, violation: Any, jac: Any) -> Readings:
    """Check the arguments of an `observe`."""
    x = checks.points(x, settings.space.dim)
    return told(settings, len(x), values, None, violation, jac)._replace(x=x)


def failed(count: int, reason: str) -> Readings:
    return Readings(np.full(count, np.nan), reason=reason)
