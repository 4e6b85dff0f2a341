"""Tell the rows of a table to a study, in as few calls as their forms allow."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from pyniche._inputs import readings
from pyniche._inputs.checks import Floats
from pyniche._inputs.settings import Settings
from pyniche._text.numerals import format_number
from pyniche.cli.tables.rows import Row
from pyniche.study.file import StudyFile
from pyniche.study.history import Outcome

# Spreadsheets save about ten digits. A coordinate that agrees this well is the one asked for.
_SAME_COORDINATE = 1e-9
_SAME_VALUE = 1e-14


def tell_rows(file: StudyFile, rows: list[Row], ignore_ids: bool) -> Counter[str]:
    """Call this inside a transaction. Return how many rows met each fate."""
    counts: Counter[str] = Counter(told=0, failed=0)
    stored = file.history.outcomes([row.id for row in rows if row.id and not ignore_ids])
    answers, observations = [], []
    for row in rows:
        try:
            row.value = _value_of(row, file.settings)
            if row.id is None or ignore_ids:
                _check_has_point(row, file.settings)
                observations.append(row)
            elif row.id not in stored:
                raise ValueError(f"id {row.id} was never asked for")
            elif _is_news(row, outcome := stored[row.id]):
                answers.append((row, outcome.x))
                stored[row.id] = Outcome("told", outcome.x, row.value, _violation_of(row))
                counts["told" if math.isfinite(row.value) else "failed"] += 1
            else:
                counts["known already"] += 1
        except ValueError as error:
            raise _at(row, error) from None
    _tell(file, answers)
    fresh = _not_yet_observed(file, observations)
    _in_groups(fresh, partial(_observe, file))
    counts["observed"] = len(fresh)
    counts["known already"] = counts.pop("known already", 0) + len(observations) - len(fresh)
    return counts


def _tell(file: StudyFile, answers: list[tuple[Row, bytes]]) -> None:
    names, rows = file.settings.space.names, [row for row, _ in answers]
    asked = np.frombuffer(b"".join(x for _, x in answers), "<f8").reshape(len(rows), len(names))
    given = np.array([[row.variables.get(name, math.nan) for row in rows] for name in names]).T
    used = np.where(np.isnan(given), asked, given)
    has_moved = ~np.isclose(used, asked, rtol=_SAME_COORDINATE, atol=0).all(axis=1)
    moved = {rows[place].id: used[place] for place in np.flatnonzero(has_moved)}

    def tell(group: list[Row]) -> None:
        x = [moved[row.id] for row in group] if group[0].id in moved else None
        ids = np.array([row.id for row in group], np.int64)
        file.tell(ids, _readings(group, file.settings, x))

    _in_groups([row for row in rows if row.id not in moved], tell)
    _in_groups([row for row in rows if row.id in moved], tell)


def _observe(file: StudyFile, group: list[Row]) -> None:
    x = file.settings.space.points([_point_of(row, file.settings) for row in group])
    file.observe(_readings(group, file.settings, None)._replace(x=x))


def _in_groups(rows: list[Row], call: Callable[[list[Row]], None]) -> None:
    """One call takes rows whose vectors have the same lengths. A refusal gets its row."""
    groups = defaultdict(list)
    for row in rows:
        vectors = row.violation, row.residuals, row.jac, row.equality
        groups[tuple([len(each) if each else 0 for each in vectors])].append(row)
    for group in groups.values():
        _halving(group, call)


def _halving(group: list[Row], call: Callable[[list[Row]], None]) -> None:
    try:
        call(group)
    except ValueError as error:
        if len(group) == 1:
            raise _at(group[0], error) from None
        _halving(group[: len(group) // 2], call)
        _halving(group[len(group) // 2 :], call)


def _readings(group: list[Row], settings: Settings, x: list[Floats] | None) -> readings.Readings:
    values, jac = zip(*(_measurement(row, settings) for row in group), strict=True)
    first = group[0]
    told = readings.told(
        settings,
        len(group),
        values[0] if len(group) == 1 else values if settings.residuals else np.array(values),
        x,
        [row.violation for row in group] if first.violation else None,
        None if first.jac is None else jac,
        [row.equality for row in group] if first.equality else None,
    )
    outputs, reasons = [row.info for row in group], [row.reason for row in group]
    return told._replace(
        info=np.array(outputs, object) if any(outputs) else None,
        reason=np.array(reasons, object) if any(reasons) else None,
    )


def _violation_of(row: Row) -> float:
    return sum(max(each, 0.0) for each in row.violation) if row.violation else 0.0


def _measurement(row: Row, settings: Settings) -> tuple[Any, Any]:
    """The value or residuals of a row, and its derivatives, in the shapes that `tell` takes."""
    jac = None if row.jac is None else np.array(row.jac)
    if jac is not None and row.residuals and jac.size == len(row.residuals) * settings.space.dim:
        jac = jac.reshape(-1, settings.space.dim)
    return row.residuals if settings.residuals else row.value, jac


def _value_of(row: Row, settings: Settings) -> float:
    """The value that the study will store."""
    if settings.residuals and row.residuals is None and math.isfinite(row.value):
        raise ValueError(f"this study expects residuals, but got only the value {row.value:g}")
    if row.residuals is not None and not settings.residuals:
        raise ValueError("this study expects a value, since it was made without --residuals")
    if row.residuals is None and row.jac is None:
        return row.value
    return float(readings.measured(settings.form, 1, *_measurement(row, settings)).values[0])


def _check_has_point(row: Row, settings: Settings) -> None:
    if len(row.variables) < settings.space.dim:
        missing = ", ".join(name for name in settings.space.names if name not in row.variables)
        raise ValueError(f"without an id, every variable is needed; {missing} is missing")


def _point_of(row: Row, settings: Settings) -> tuple[float, ...]:
    return tuple([row.variables[name] for name in settings.space.names])


def _is_news(row: Row, stored: Outcome) -> bool:
    """False if the study has this result already. Refuse one that it cannot take."""
    if stored.status == "pending":
        return True
    if stored.status == "cancelled" or (stored.status == "retracted" and not _agree(stored, row)):
        raise ValueError(
            f"id {row.id} was {stored.status}; without its id, the row counts as an observation"
        )
    if not _agree(stored, row):
        raise ValueError(
            f"id {row.id} was already told as {_describe(stored.value, stored.violation)}, "
            f"not {_describe(row.value, _violation_of(row))}; to correct it, retract it first"
        )
    return False


def _not_yet_observed(file: StudyFile, rows: list[Row]) -> list[Row]:
    """Each stored observation accounts for one row, so true repeats within a table all count."""
    stored = defaultdict(list)
    for outcome in file.history.observations() if rows else ():
        stored[tuple(np.frombuffer(outcome.x, "<f8").tolist())].append(outcome)
    fresh = []
    for row in rows:
        earlier = stored.get(_point_of(row, file.settings), [])
        twin = next((each for each in earlier if _agree(each, row)), None)
        if twin is None:
            fresh.append(row)
        else:
            earlier.remove(twin)
    return fresh


def _agree(stored: Outcome, row: Row) -> bool:
    numbers = [row.value, *(row.equality or ())]
    if not all(map(math.isfinite, numbers)) or math.isnan(_violation_of(row)):
        return not math.isfinite(stored.value)
    pairs = ((stored.value, row.value), (stored.violation, _violation_of(row)))
    return all(math.isclose(*pair, rel_tol=_SAME_VALUE) for pair in pairs)


def _at(row: Row, error: ValueError) -> ValueError:
    return ValueError(f"row {row.line}: {error}" if row.line else error)


def _describe(value: float, violation: float) -> str:
    text = format_number(value) if math.isfinite(value) else "failed"
    return f"{text} with violation {format_number(violation)}" if violation > 0 else text
