"""The work behind `sensitivity`: which points to evaluate, and what their values say."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from pyniche._inputs import checks
from pyniche._inputs.checks import Floats, Ids
from pyniche._inputs.readings import Readings
from pyniche._inputs.space import Space
from pyniche._search.search import Search
from pyniche.errors import unknown
from pyniche.evaluation.probes import Probes
from pyniche.evaluation.run import Owner, RunOptions, run
from pyniche.sensitivity import Sensitivity

FIRST_ID = 1_000_000_001  # so that their work folders stand apart from those of the search
REPEATS = 4  # of each point, under noise
_TIE = 1e-6  # of the way from the best value to a typical one


class Outcome(NamedTuple):
    value: float
    violation: float | None  # None where no constraint was read


class Notebook:
    """Outcomes by their point and the number of their repeat. A study's is kept in its file."""

    def recall(self, x: Floats, repeat: int) -> Outcome | None:
        return None

    def reserve(self, count: int) -> int:
        """Return the first of so many new ids."""
        return FIRST_ID

    def write(self, id: int, x: Floats, repeat: int, outcome: Outcome, reason: str | None) -> None:
        pass


class Trial:
    """Takes from the search all that it needs, so that no lock is held while it evaluates."""

    def __init__(self, search: Search, by: Any, gap: Any) -> None:
        self.settings = settings = search.settings
        space, self.sign = settings.space, -1 if settings.maximize else 1
        if settings.max_travel is not None:
            raise ValueError("sensitivity: it jumps between optima, which max_travel forbids")
        if search.evaluations.equality.length:
            raise ValueError("sensitivity: a move of one variable breaks an equality")
        self.by = _check_moves(space, by)
        table, findings, _ = search.optima()
        table = table[table["listed"]]
        self.noise = settings.noise or findings.get("noise", 0.0)
        if gap is not None:
            gap = checks.number("gap", gap, infinite=True)
        elif (gap := settings.gap) is None and len(table):
            costs = search.evaluations.column("cost")[
                np.isfinite(search.evaluations.column("value"))
            ]
            typical = np.quantile(np.r_[costs[costs < 1e300], table["cost"]], 0.75)
            gap = _TIE * (typical - table["cost"][0]) + 2 * self.noise
        table = table[table["cost"] <= table["cost"].min(initial=np.inf) + (gap or 0)]
        self.xl, self.costs = table["x"].copy(), table["cost"].copy()
        self.had_constraints, self.last_run = search.has_constraints(), search.last_run
        # For each optimum: itself, then each variable down and up.
        self.points, self.is_cut = _moved(space, self.xl, self.by)

    def carry_out(
        self, fun: Callable[..., Any], keywords: dict[str, Any], notebook: Notebook, owner: Owner
    ) -> Sensitivity:
        for name in keywords.keys() - RunOptions._fields:
            raise TypeError(str(unknown("sensitivity", name, RunOptions._fields)))
        options, space = RunOptions(**keywords), self.settings.space
        if self.last_run.get("has_safety_limit") and options.constraints is None:
            raise ValueError("constraints: the last run had a safety limit; give it here too")
        is_wanted = np.asarray((self.points != self.xl[:, None]).any(axis=2))
        is_wanted[:, 0] = bool(self.noise or self.settings.drift)
        flat = self.points.reshape(-1, space.dim)
        is_forbidden = np.asarray(~space.linear.are_met(flat).all(axis=1))
        repeats = REPEATS if self.noise else 1
        values, violations = np.full((2, repeats, len(flat)), np.nan)
        is_done, due = np.zeros(values.shape, bool), []
        for repeat in range(repeats):
            for row in np.flatnonzero(is_wanted.ravel() & ~is_forbidden).tolist():
                known = None if self.settings.drift else notebook.recall(flat[row], repeat)
                if known is None or (options.constraints and known.violation is None):
                    due.append((repeat, row))
                else:
                    values[repeat, row], violations[repeat, row] = known.value, known.violation or 0
                    is_done[repeat, row] = True
        first = notebook.reserve(len(due))

        def keep(ids: Ids, readings: Readings) -> None:
            for k, id in enumerate(ids.tolist()):
                repeat, row = place = due[id - first]
                violation = None if readings.violation is None else float(readings.violation[k])
                outcome = Outcome(float(readings.values[k]), violation)
                notebook.write(id, flat[row], repeat, outcome, _reason(readings, k))
                values[place], violations[place] = outcome.value, violation or 0
                is_done[place] = True

        rows = np.array([row for _, row in due], np.intp)
        probes = Probes(self.settings, flat[rows], first, self.had_constraints, keep)
        probes.last_run = self.last_run
        run(probes, owner, fun, options)
        is_forbidden[rows[probes.is_forbidden]] = True
        return self._table(self.sign * values, violations, is_done, is_wanted.ravel(), is_forbidden)

    def _table(
        self, costs: Floats, violations: Floats, is_done: Any, is_wanted: Any, is_forbidden: Any
    ) -> Sensitivity:
        """The first three have one row a repeat, and all have one column a point."""
        shape = self.points.shape[:2]
        has_value = is_done & np.isfinite(costs) & ~np.isnan(violations)
        counts = has_value.sum(axis=0)
        with np.errstate(all="ignore"):
            means = np.where(has_value, costs, 0).sum(axis=0) / counts
            squares = np.where(has_value, np.square(costs - means), 0).sum()
        means[is_done.any(axis=0) & (counts == 0)] = np.inf
        is_missing = is_wanted & ~is_forbidden & ~is_done.any(axis=0)
        is_broken = is_forbidden | is_missing | (means == np.inf) | (violations > 0).any(axis=0)
        means = means.reshape(shape)
        means[:, 0] = np.where(np.isfinite(means[:, 0]), means[:, 0], self.costs)
        changes = np.fmax(means[:, 1::2], means[:, 2::2]) - means[:, :1]
        changes[:, self.by == 0] = 0
        freedom = (counts - 1).clip(0).sum()
        stderr = math.sqrt(2 * squares / freedom / REPEATS) if freedom else 0.0
        notes = {
            f"Under noise, each change is good to about {stderr:.2g} (one standard error).": stderr,
            "Some moves were cut short at a bound.": self.is_cut,
            "Some moves were not evaluated, since a limit forbids them.": is_forbidden.any(),
            "The run ended before every move was evaluated.": is_missing.any(),
        }
        return Sensitivity(
            xl=self.xl,
            funl=self.sign * means[:, 0],
            changes=changes,
            worst=self.sign * np.fmax.reduce(means, axis=1),
            feasible=~is_broken.reshape(shape).any(axis=1),
            stderr=stderr,
            names=self.settings.space.names,
            notes=tuple(note for note, applies in notes.items() if applies),
        )


def _check_moves(space: Space, by: Any) -> Floats:
    """One number for all leaves out the choices."""
    moves = space.tolerances(by, "by") * (space.low < space.high)
    if not isinstance(by, Mapping) and np.ndim(by) == 0:
        moves[list(space.choices)] = 0
    in_equality = space.linear.matrix[space.linear.low == space.linear.high].any(axis=0)
    for j in np.flatnonzero(moves).tolist():
        name, step = space.names[j], space.steps[j]
        if j in space.choices:
            raise ValueError(f"by: {name} is a Choice, which cannot move by a distance; give it 0")
        if in_equality[j]:
            raise ValueError(f"by: {name} is in an equality, and cannot move alone; give it 0")
        if step and not space.log[j] and not math.isclose(moves[j], step * round(moves[j] / step)):
            raise ValueError(f"by: {name} moves in steps of {step:g}, so not by {moves[j]:g}")
    if not moves.any():
        raise ValueError("by: expected a distance above 0 for at least one free variable")
    return np.where(space.log & (moves > 1), moves - 1, moves)


def _moved(space: Space, xl: Floats, by: Floats) -> tuple[Floats, bool]:
    """Return the points, and whether a bound has cut any move short."""
    points, is_cut = np.repeat(xl[:, None], 1 + 2 * space.dim, axis=1), False
    for j in np.flatnonzero(by).tolist():
        x, step, ways = xl[:, j, None], space.steps[j], np.array([-1, 1])
        moved = x * (1 + by[j]) ** ways if space.log[j] else x + by[j] * ways
        if step:
            moved = x + ways * step * np.maximum(np.rint(abs(moved - x) / step), 1)
        if not space.periodic[j]:
            is_cut |= bool(((moved < space.low[j]) | (moved > space.high[j])).any())
            moved = np.clip(moved, space.low[j], space.high[j])
        points[:, 1 + 2 * j : 3 + 2 * j, j] = moved
    flat = space.wrapped(points.reshape(-1, space.dim))
    if space.step.any():  # the same decimals as the search has
        flat = np.where(space.step > 0, space.box.points(space.box.units(flat)), flat)
    return flat.reshape(points.shape), is_cut


def _reason(readings: Readings, row: int) -> str | None:
    reason = readings.reason
    return reason if reason is None or isinstance(reason, str) else str(reason[row])
