"""The one record in which evaluations travel, from the caller to the engine and to the disk."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyniche._inputs import checks, frames, info, vectors
from pyniche._inputs.checks import Flags, Floats, Ids
from pyniche._inputs.info import Infos
from pyniche._inputs.settings import Settings


class Readings(NamedTuple):
    """What came back for some points. Each array has one row a point."""

    values: Floats
    violation: Floats | None = None  # of the inequalities, added up
    x: Floats | None = None  # the points really used; None if they are those asked for
    reason: str | NDArray[np.object_] | None = None  # why all that failed did, or why each did
    residuals: Floats | None = None  # whose squares add up to the values
    jac: Floats | None = None  # gradients or Jacobians; one that is not finite counts as missing
    inequality: Floats | None = None  # each by itself, with its sign
    equality: Floats | None = None
    info: Infos | None = None

    def is_plain(self) -> bool:
        """Whether there are only values. Any inequalities show in the violation."""
        if self.violation is not None or self.x is not None or self.residuals is not None:
            return False
        return self.jac is None and self.equality is None and self.info is None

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
    residuals = outputs = None
    if not isinstance(values, float | np.ndarray):
        values, outputs = info.split(values, count, name)
    if form.residuals:
        residuals = vectors.residuals(values, count, name)
        values = vectors.sum_of_squares(residuals, count)
    else:
        values = checks.values(values, count, name)
    if jac is not None:
        form.check_takes_jac()
        shape = (form.dim,) if residuals is None else (residuals.shape[1], form.dim)
        jac = None if np.isnan(values).all() else vectors.derivatives(jac, count, shape, "jac")
    if jac is not None:
        values = np.where(np.isnan(jac).reshape(count, -1).any(axis=1), np.nan, values)
    return Readings(values, residuals=residuals, jac=jac, info=outputs)


def constrained(readings: Readings, form: vectors.Form, violation: Any, equality: Any) -> Readings:
    """Add the values of the constraints. One that is NaN fails its evaluation."""
    count = len(readings.values)
    if violation is not None:
        rows = checks.rows(violation, count, "violation")
        is_modelled = 0 < rows.shape[1] <= vectors.MOST_MODELLED_INEQUALITIES
        readings = readings._replace(
            violation=vectors.violation_of(rows), inequality=rows if is_modelled else None
        )
    if equality is not None and np.size(np.array(equality, object)):
        form.check_takes_equality()
        equality = vectors.equalities(equality, count)
        has_failed = True if equality is None else ~np.isfinite(equality).all(axis=1)
        values = np.where(has_failed, np.nan, readings.values)
        readings = readings._replace(values=values, equality=equality)
    return readings


def told(
    settings: Settings,
    count: int,
    values: Any,
    x: Any = None,
    violation: Any = None,
    jac: Any = None,
    equality: Any = None,
    outputs: Any = None,
    reason: Any = None,
) -> Readings:
    """Check the arguments of a `tell` for `count` ids."""
    readings = measured(settings.form, count, values, jac)
    if violation is not None or equality is not None:
        readings = constrained(readings, settings.form, violation, equality)
    if x is not None:
        readings = readings._replace(x=settings.space.used_points(x, count))
    if outputs is not None:
        if readings.info is not None:
            raise ValueError("info: it is given twice, since the values are mappings")
        readings = readings._replace(info=info.checked(outputs, count))
    if reason is not None:
        if not isinstance(reason, str):
            raise TypeError(f"reason: expected text, got {reason!r}")
        readings = readings._replace(reason=reason.encode(errors="replace").decode())
    return readings


def observed(settings: Settings, x: Any, values: Any, *others: Any) -> Readings:
    """Check the arguments of an `observe`. The others are those of `told`, from `violation` on."""
    if isinstance(values, str):
        values, rest = frames.results_in(x, values, settings.space.names)
        others = (*others[:3], rest if others[3] is None else others[3])
    x = settings.space.points(x)
    return told(settings, len(x), values, None, *others)._replace(x=x)


def joined(*parts: Readings) -> Readings:
    """Put the values, violations and points together. Of those at one point, the first stays."""
    values, violation, x = map(np.concatenate, zip(*map(Readings.whole, parts), strict=True))
    firsts = np.sort(np.unique(x.view(f"V{x.shape[1] * 8}"), return_index=True)[1])
    return Readings(values, violation, x).take(firsts)


def failed(count: int, reason: str) -> Readings:
    return Readings(np.full(count, np.nan), reason=reason)
