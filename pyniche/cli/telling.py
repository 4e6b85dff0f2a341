"""Tell the results of a table to a study. Those that it has are checked, and passed over."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from pyniche._inputs.checks import Flags, Floats, Ids
from pyniche._inputs.readings import Readings, of_results
from pyniche._tables.header import clean
from pyniche._tables.results import Results, at_line
from pyniche._text.numerals import format_number, number_or_text
from pyniche.study.file import StudyFile

# Spreadsheets save about ten digits. A coordinate that agrees this well is the one asked for.
_SAME_COORDINATE = 1e-9
_SAME_VALUE = 1e-14


def tell_results(file: StudyFile, results: Results, ignore_ids: bool) -> Counter[str]:
    """Call this inside a transaction. Return how many rows met each fate."""
    with file.reading() as search:
        pending = search.pending()
    ids = np.zeros_like(results.ids) if ignore_ids else results.ids
    readings = of_results(results, file.settings.form, has_points=ids == 0)
    is_news = np.zeros(len(ids), bool)
    is_news[np.unique(ids, return_index=True)[1]] = True
    is_news &= np.isin(ids, pending.ids)
    x = results.x.copy()
    asked = pending.x[np.searchsorted(pending.ids, ids[is_news])]
    x[is_news] = np.where(np.isnan(x[is_news]), asked, x[is_news])
    has_moved = is_news.copy()
    has_moved[is_news] = ~_are_close(x[is_news], asked, _SAME_COORDINATE)

    def tell(rows: Ids) -> None:
        used = file.settings.space.used_points(x[rows], len(rows)) if has_moved[rows[0]] else None
        file.tell(ids[rows], readings.take(rows)._replace(x=used))

    _halving(results, np.flatnonzero(is_news & ~has_moved), tell)
    _halving(results, np.flatnonzero(has_moved), tell)
    is_old = (ids > 0) & ~is_news
    _check_repeats(file, results.take(is_old), readings.take(is_old))
    fresh = np.flatnonzero(ids == 0)
    fresh = fresh[_not_yet_observed(file, readings.take(fresh))]
    _halving(results, fresh, lambda rows: file.observe(readings.take(rows)))
    told = int(np.isfinite(readings.values[is_news]).sum())
    counts = Counter(told=told, failed=int(is_news.sum()) - told, observed=len(fresh))
    counts["known already"] = len(ids) - counts.total()
    return counts


def _halving(results: Results, rows: Ids, call: Callable[[Ids], object]) -> None:
    """One call takes all the rows. If it is refused, the refusal gets its row."""
    try:
        if len(rows):
            call(rows)
    except ValueError as error:
        if len(rows) == 1:
            raise at_line(results.lines[rows[0]], error) from None
        _halving(results, rows[: len(rows) // 2], call)
        _halving(results, rows[len(rows) // 2 :], call)


def _check_repeats(file: StudyFile, results: Results, told: Readings) -> None:
    """Refuse a row that says anything else than the study has. It may say less."""
    known = file.history.statuses(ids := results.ids.tolist())
    status = np.array([known.get(id, "") for id in ids], object)
    results.refuse(status == "", lambda row: f"id {ids[row]} was never asked for")
    stored = file.history.with_ids(ids).readings
    new, old = _outcomes(told), _outcomes(stored)
    turned = file.settings.space.wrapped(x := stored.whole()[2])
    agreements = {
        "at another point": _are_close(results.x, x, _SAME_COORDINATE)
        | _are_close(results.x, turned, _SAME_COORDINATE),
        "with other residuals": _are_close(told.residuals, stored.residuals),
        "with other derivatives": _are_close(told.jac, stored.jac),
        "with other constraints": _are_close(told.inequality, _signed(stored, told)),
        "with other equalities": _are_close(told.equality, stored.equality),
        "with other info": ~np.array(list(map(_differs, results.info, _infos(stored))), bool),
    }
    how = np.full(len(ids), "", object)
    for words, agrees in agreements.items():
        how[~agrees & np.isfinite(told.values)] = words
    for row in np.flatnonzero(~np.isclose(new, old, _SAME_VALUE, 0, equal_nan=True).all(axis=1)):
        how[row] = f"as {_describe(*old[row])}, not {_describe(*new[row])}"
    results.refuse(
        (status == "cancelled") | (status == "retracted") & (how != ""),
        lambda r: f"id {ids[r]} was {status[r]}; without its id, the row counts as an observation",
    )
    results.refuse(
        how != "",
        lambda row: f"id {ids[row]} was already told {how[row]}; to correct it, retract it first",
    )


def _signed(stored: Readings, told: Readings) -> Floats | None:
    """An export has only the sum of constraints that it does not list."""
    is_sum = told.inequality is not None and told.inequality.shape[1] == 1
    if is_sum and (stored.inequality is None or stored.inequality.shape[1] > 1):
        return told.inequality
    return stored.inequality


def _infos(readings: Readings) -> Any:
    return [{}] * len(readings.values) if readings.info is None else readings.info


def _differs(info: dict[str, Any], stored: dict[str, Any]) -> bool:
    """An export may have put a prefix before a name, and a table does not know types."""
    stored = {clean(name).lstrip("# "): item for name, item in stored.items()}
    for name, item in info.items():
        while (name := clean(name).lstrip("# ")) not in stored and name.startswith("info_"):
            name = name.removeprefix("info_")
        one, other = _plain(item), _plain(stored.get(name, ""))
        is_text = isinstance(one, str) or isinstance(other, str)
        if one != other if is_text else not math.isclose(one, other, rel_tol=_SAME_COORDINATE):
            return True
    return False


def _plain(item: Any) -> Any:
    return number_or_text(clean(str(item)).replace("'", "").lower())


def _are_close(given: Floats | None, stored: Floats | None, tolerance: float = _SAME_VALUE) -> Any:
    """Of each row, as far as it is given."""
    if given is None or len(given) == 0:
        return np.True_
    is_given = np.isfinite(given := given.reshape(len(given), -1))
    if stored is None or stored.size != given.size:
        return ~is_given.any(axis=1)
    return (np.isclose(given, stored.reshape(given.shape), tolerance, 0) | ~is_given).all(axis=1)


def _outcomes(readings: Readings) -> Floats:
    """The value and the violation of each; NaN for both if it has failed."""
    violation = 0 * readings.values if readings.violation is None else readings.violation
    outcomes = np.c_[readings.values, violation]
    return np.where(~np.isfinite(outcomes[:, :1]) | np.isnan(outcomes[:, 1:]), np.nan, outcomes)


def _not_yet_observed(file: StudyFile, readings: Readings) -> Flags:
    """Each stored observation accounts for one row, so true repeats within a table all count."""
    stored, is_fresh = defaultdict(list), np.ones(len(readings.values), bool)
    for rows in file.history.observations() if len(is_fresh) else ():
        for x, outcome in zip(rows.readings.whole()[2] + 0.0, _keys(rows.readings), strict=True):
            stored[x.tobytes()].append(outcome)
    for outcomes in stored.values():
        outcomes.sort(reverse=True)
    keys, points = _keys(readings) if stored else [], readings.whole()[2] + 0.0
    # From the least value up, so that each stored one is looked at once.
    for row in sorted(range(len(keys)), key=keys.__getitem__):
        earlier = stored.get(points[row].tobytes(), [])
        while (
            earlier
            and is_fresh[row]
            and (_agree(earlier[-1], keys[row]) or earlier[-1] < keys[row])
        ):
            is_fresh[row] = not _agree(earlier.pop(), keys[row])
    return is_fresh


def _keys(readings: Readings) -> list[list[float]]:
    return list(np.nan_to_num(_outcomes(readings), nan=np.inf, posinf=np.inf).tolist())


def _agree(one: list[float], other: list[float]) -> bool:
    return all(math.isclose(*pair, rel_tol=_SAME_VALUE) for pair in zip(one, other, strict=True))


def _describe(value: float, violation: float) -> str:
    text = format_number(value) if math.isfinite(value) else "failed"
    return f"{text} with violation {format_number(violation)}" if violation > 0 else text
