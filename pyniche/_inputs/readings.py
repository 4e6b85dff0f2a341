"""The one record in which evaluations travel, from the caller to the engine and to the disk."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyniche._inputs import checks, info, vectors
from pyniche._inputs.checks import Flags, Floats, Ids
from pyniche._inputs.info import Infos
from pyniche._inputs.labels import in_order
from pyniche._inputs.settings import Settings
from pyniche._tables import results as tables
from pyniche._tables.header import Wanted


class Readings(NamedTuple):
    """What came back for some points. Each array has one row a point."""

    values: Floats
    violation: Floats | None = None  # of the inequalities, added up
    x: Floats | None = None  # the points really used; None if they are those asked for
    reason: str | NDArray[np.object_] | None = None  # why all that failed did, or why each did
    residuals: Floats | None = None  # whose squares, or losses, add up to the values
    jac: Floats | None = None  # gradients or Jacobians; one that is not finite counts as missing
    inequality: Floats | None = None  # each by itself, with its sign
    equality: Floats | None = None
    info: Infos | None = None

    def is_plain(self) -> bool:
        """Whether there are only values and their vectors. Inequalities show in the violation."""
        if self.violation is not None or self.x is not None:
            return False
        return self.equality is None and self.info is None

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
        given, residuals = values, vectors.residuals(values, count, name)
        values = vectors.sum_of_squares(
            None if residuals is None else form.loss.softened(residuals), count
        )
    else:
        values = checks.values(values, count, name)
    if jac is not None:
        form.check_takes_jac()
        jac = in_order(jac, tuple(form.kinds), "jac")
        if np.isnan(values).all():
            jac = None
        elif residuals is None:
            jac = vectors.derivatives(jac, count, (form.dim,), "jac")
        else:
            jac = vectors.jacobians(jac, given, residuals, form.dim)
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
    if not isinstance(values, str):
        x = settings.space.points(x)
        return told(settings, len(x), values, None, *others)._replace(x=x)
    if not checks.is_frame(x):
        raise TypeError(f"values: expected numbers; the name {values!r} needs a pandas frame as x")
    # What is given as an argument is not looked for among the columns.
    violation, jac, equality, outputs = others
    arguments: dict[str, Any] = {"inequality": violation, "jac": jac, "equality": equality}
    fields = {name for name, argument in arguments.items() if argument is None}
    fields -= {"jac"} if settings.form.why_no_jac else set()
    fields |= {"status", "violation"} if violation is None else {"status"}
    wanted = Wanted(settings.space.names, settings.residuals, values, fields)
    results, count = tables.of_frame(x, wanted, settings.space.kinds), len(x)
    for name, argument in arguments.items():
        if argument is not None:
            rows = checks.reals(name, argument).reshape(count, -1)[results.lines - 1]
            arguments[name] = tables.objects(list(rows))
            results = results._replace(**{name: arguments[name]})
    if outputs is not None and (outputs := info.checked(outputs, count)) is not None:
        results = results._replace(info=outputs[results.lines - 1])
    return of_results(results, settings.form, has_points=np.True_)


def of_results(results: tables.Results, form: vectors.Form, has_points: Any) -> Readings:
    """Check what a table says. A row that lacks a vector gets one of NaN."""
    count, names, lacks = len(results.lines), list(form.kinds), np.isnan(results.x)
    results.refuse(
        has_points & lacks.any(axis=1),
        lambda row: (
            f"without an id, every variable is needed; {names[lacks[row].argmax()]} is missing"
        ),
    )
    has_residuals = tables.has_items(results.residuals)
    if form.residuals:
        results.refuse(
            np.isfinite(results.values) & ~has_residuals,
            lambda row: (
                f"this study expects residuals, but got only the value {results.values[row]:g}"
            ),
        )
    else:
        results.refuse(has_residuals, lambda _: "this study expects a value, and no --residuals")
    residuals, jac = _stacked(results, "residuals", np.nan), _stacked(results, "jac", np.inf)
    values = results.values if residuals is None else residuals
    if jac is not None:
        form.check_takes_jac()
        shape, length = (*values.shape[1:], form.dim), jac.shape[1]
        results.refuse(
            np.isfinite(jac).all(axis=1) & (length != np.prod(shape)),
            lambda _: f"jac: expected shape {shape}, got {length} numbers",
        )
        jac = jac.reshape(count, *shape) if length == np.prod(shape) else None
    readings = measured(form, count, values, jac)
    if (equality := _stacked(results, "equality", np.nan)) is not None:
        is_lacking = np.isfinite(readings.values) & ~tables.has_items(results.equality)
        results.refuse(is_lacking, lambda _: "equality: expected one, as in the other rows")
        readings = constrained(readings, form, None, equality)
    if (rows := np.flatnonzero(tables.has_items(results.inequality))).size:
        # Where they differ in length they are not the same constraints, so only their sum counts.
        lengths = np.array(list(map(len, results.inequality[rows])))
        padded = np.zeros((count, lengths.max()))
        for row, inequality in zip(rows, results.inequality[rows], strict=True):
            padded[row, : len(inequality)] = inequality
        readings = constrained(readings, form, padded, None)
        padded[np.setdiff1d(np.arange(count), rows[lengths == lengths.max()])] = np.nan
    return readings._replace(
        x=results.x,
        info=results.info if any(results.info) else None,
        reason=results.reasons if any(results.reasons) else None,
    )


def _stacked(results: tables.Results, name: str, blank: float) -> Floats | None:
    """A vector of failures shows no length."""
    column = getattr(results, name)
    if not (is_given := tables.has_items(column)).any():
        return None
    lengths = np.array([0 if v is None or np.isnan(v).all() else len(v) for v in column])
    length = lengths[(lengths > 0).argmax()] or 1
    results.refuse(
        (lengths > 0) & (lengths != length),
        lambda row: f"{name}: expected {length} a point, as before, got {lengths[row]}",
    )
    stacked = np.full((len(column), length), blank)
    stacked[is_given] = np.nan
    stacked[lengths > 0] = np.reshape(column[lengths > 0].tolist(), (-1, length))
    return stacked


def failed(count: int, reason: str) -> Readings:
    return Readings(np.full(count, np.nan), reason=reason)
