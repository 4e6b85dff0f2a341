"""What a report shows, as plain data."""

import math
import shlex
from typing import Any

import numpy as np

from pyniche._inputs.checks import Floats
from pyniche._page.samples import Samples, first_visits, samples_of, settings_of
from pyniche._page.scales import Scale, ranked, ranks_of, scale_of_items, scale_of_variable
from pyniche._search.search import Search
from pyniche._text.settings import describe_variables, other_settings, setting_text
from pyniche._text.table import shortened
from pyniche.optimizer import Optimizer, shared_search_of
from pyniche.result import Result, flat_names, holds_of
from pyniche.sensitivity import Sensitivity
from pyniche.study import Study, file_of
from pyniche.study.trials import latest_sensitivity

MOST_OPTIMA = 500
_MOST_POINTS = 4000
_MOST_NUMBERS = 200_000  # in the points, and again in the residuals
_MOST_RESIDUALS = 2000  # of one optimum
_MOST_INFO = 20  # columns
_MOST_AXES = 24  # in parallel
_MOST_REASONS = 20
_SURE_COVERAGE = 0.9


class Content:
    def __init__(self, search: Optimizer | Study) -> None:
        self.settings = settings_of(search)
        self.reasons: list[tuple[str | None, int]] = []
        if isinstance(search, Study):
            with (file := file_of(search)).reading() as inner:
                self._read(search, inner)
                self.reasons, self.sensitivity = file.history.reasons(), latest_sensitivity(file)
                self.milestones = file.database.fact("milestones") or []
        else:
            with (shared := shared_search_of(search)).lock:
                self._read(search, shared.search)
                self.milestones, self.sensitivity = [*shared.milestones], shared.sensitivity

    def _read(self, search: Optimizer | Study, inner: Search) -> None:
        self.settings, self.result = inner.settings, search.result()
        self.samples = samples_of(search)
        self.is_done, self.last_run = inner.engine.done(), inner.last_run
        self.outstanding = inner.engine.outstanding.count
        self.count = min(len(self.result.xl), MOST_OPTIMA)
        table = inner.optima().table
        own, nearest = table["evaluations"][table["listed"]][: self.count, :2].T
        length = min(_MOST_RESIDUALS, _MOST_NUMBERS // max(self.count, 1))
        self.stride = 1 + max(inner.evaluations.residuals.length - 1, 0) // length
        self.residuals = [
            self.settings.loss.restored(
                inner.evaluations.residuals.take(number)[0, :: self.stride].copy()
            )
            for number in np.where(own, own, nearest)[:, None]
        ]

    def advice(self) -> str:
        """Whether to go on."""
        result = self.result
        if result.nfev == 0 and not result.success:
            return "Nothing has been evaluated yet."
        if not result.success:
            return "No valid point has been found. Look at the failures and the constraints."
        if "exhausted" in result.message:
            return "Every point has been evaluated, so there is nothing more to find."
        more = "Raise the budget" if self.is_done else "Go on"
        if result.coverage < _SURE_COVERAGE:
            return f"{more}: more evaluations will probably find more optima."
        if not result.within(self.settings.gap or 0).converged.all():
            return f"{more} to finish the best rows, which have not all converged."
        if math.isnan(result.coverage):
            return "The best rows have converged. This search gives no estimate of what is left."
        return "You may stop: the best rows have converged, and any basin that is left is small."

    def counts(self) -> dict[str, str]:
        result, budget = self.result, self.settings.budget
        return {
            "optima": f"{len(result.xl):,}",
            "best value": f"{result.fun:.6g}" if result.success else "none",
            "evaluations": f"{result.nfev:,}" + (f" of {budget:,}" if budget else ""),
            "failed": f"{result.nfail:,}",
            "outstanding": f"{self.outstanding:,}",
            "coverage": "unknown" if math.isnan(result.coverage) else f"{result.coverage:.2f}",
        }

    def described(self) -> dict[str, str]:
        settings = self.settings
        items = {
            "method": settings.method,
            "maximize": settings.maximize,
            "budget": settings.budget,
        }
        items |= {"variables": describe_variables(settings.space)} | other_settings(settings)
        items["command"] = shlex.join(self.last_run.get("command") or ()) or None
        return {name: text for name, item in items.items() if (text := setting_text(item))}

    def failures(self) -> list[tuple[str, int]]:
        shown = [(reason or "no reason given", n) for reason, n in self.reasons[:_MOST_REASONS]]
        rest = self.result.nfail - sum(count for _, count in shown)
        return shown + [("other reasons" if shown else "no reason kept", rest)] * (rest > 0)

    def columns(self) -> list[tuple[str, list[tuple[str, Any]]]]:
        """Each has its title, and for each row the text and what it is sorted by."""
        result, rows = self.result, range(self.count)
        columns: list[tuple[str, list[Any]]] = [("#", [row + 1 for row in rows])]
        columns += [(name, [each[name] for each in result.records]) for name in result.names]
        columns += [("value", result.funl.tolist()), ("converged", result.converged.tolist())]
        optional: dict[str, list[Any]] = {
            "held by": [", ".join(each) for each in holds_of(result)],
            "flat": [", ".join(each) for each in flat_names(result)],
            "id": [id or None for id in result.ids.tolist()],
        }
        columns += [(title, items) for title, items in optional.items() if any(items)]
        columns += [
            (f"constraint {k}", c.tolist()) for k, c in enumerate(result.inequality.T[:8], 1)
        ]
        columns += [*self._info().items(), *_sensitivities(result, self.sensitivity)]
        table = [(title, [_cell(item) for item in items[: self.count]]) for title, items in columns]
        for (_, cells), errors in zip(table[1:], result.stderr.T, strict=False):
            for row in np.flatnonzero(errors[: self.count] > 0):
                cells[row] = f"{cells[row][0]} ± {errors[row]:.2g}", cells[row][1]
        return table

    def pictures(self) -> dict[str, Any]:
        result, space = self.result, self.settings.space
        free = np.flatnonzero(space.low < space.high).tolist() or [0]
        samples = self.samples.thinned(min(_MOST_POINTS, _MOST_NUMBERS // len(free)))
        x, xl = ranked(space, samples.x), ranked(space, result.xl[: self.count])
        scales = [(scale_of_variable(space, j), xl[:, j]) for j in free]
        others = {"value": result.funl[: self.count].tolist()}.items(), self._info().items()
        others_scaled = [scale_of_items(*pair) for pairs in others for pair in pairs]
        sign = -1 if self.settings.maximize else 1
        firsts = first_visits(self.samples, self.settings, result.xl[: self.count])
        return {
            "variables": [
                _axis(scale) | {"points": _numbers(x[:, j]), "optima": _numbers(optima)}
                for j, (scale, optima) in zip(free, scales, strict=True)
            ],
            "values": {"points": _numbers(samples.values), "optima": _numbers(others_scaled[0][1])},
            "ranks": _numbers(ranks_of(sign * samples.values), 3),
            "converged": result.converged[: self.count].tolist(),
            "parallel": [
                _axis(scale) | {"heights": _numbers(scale.heights(numbers), 4)}
                for scale, numbers in scales[:_MOST_AXES] + others_scaled
            ],
            "progress": self._progress(self.samples, sign, sorted(firsts)),
            "firsts": firsts,
            "residuals": [_numbers(each, 5) for each in self.residuals if len(each)],
            "stride": self.stride,
            "shown": len(samples.x),
        }

    def _info(self) -> dict[str, list[Any]]:
        info = self.result.info[: self.count]
        names = [*dict.fromkeys(name for each in info for name in each)][:_MOST_INFO]
        return {name: [_short(each.get(name)) for each in info] for name in names}

    def _progress(self, samples: Samples, sign: int, firsts: list[int]) -> dict[str, Any]:
        result, best = self.result, np.fmin.accumulate(sign * samples.values)
        steps = np.flatnonzero(np.diff(best, prepend=np.nan) != 0)
        steps = steps[np.isfinite(best[steps])]
        steps = np.union1d(steps[:: 1 + len(steps) // 1000], steps[-1:])
        coverage = [each for each in self.milestones if each[0] < result.nfev]
        spent, shares = np.reshape([*coverage, (result.nfev, result.coverage)], (-1, 2)).T
        return {
            "best": [
                [*samples.spent[steps].tolist(), result.nfev],
                _numbers(sign * np.r_[best[steps], best[-1:]]),
            ],
            "found": [[0, *firsts, result.nfev], [*range(len(firsts) + 1), len(firsts)]],
            "coverage": [spent.tolist(), _numbers(shares)],
        }


def _sensitivities(result: Result, table: Sensitivity | None) -> list[tuple[str, list[Any]]]:
    """Only for rows that still lie where they did."""
    if table is None:
        return []
    places = {x.tobytes(): row for row, x in enumerate(table.xl)}
    rows = [places.get(x.tobytes()) for x in result.xl]
    columns = {"worst when moved": table.worst, "feasible when moved": table.feasible}
    for name, changes in zip(table.names, table.changes.T, strict=True):
        columns |= (
            {f"moving {name}": np.array(_numbers(changes, 3), float)} if changes.any() else {}
        )
    return [
        (title, [None if row is None else column[row].item() for row in rows])
        for title, column in columns.items()
        if any(row is not None for row in rows)
    ]


def _axis(scale: Scale) -> dict[str, Any]:
    ticks, labels = scale.ticks()
    return {
        "name": shortened(scale.name),
        "range": [scale.low, scale.high],
        "isLog": scale.is_log,
        "isChoice": bool(scale.labels),
        "ticks": ticks,
        "tickHeights": _numbers(scale.heights(ticks), 4),
        "labels": labels,
    }


def _numbers(array: Floats, digits: int = 8) -> list[float | None]:
    return [float(f"{each:.{digits}g}") if math.isfinite(each) else None for each in array.tolist()]


def _short(item: Any) -> Any:
    return item[:200] if isinstance(item, str) else item


def _cell(item: Any) -> tuple[str, Any]:
    if item is None or (isinstance(item, float) and math.isnan(item)):
        return "", None
    if isinstance(item, bool):
        return ("no", "yes")[item], int(item)
    return f"{item:.6g}" if isinstance(item, float) else str(item), item
