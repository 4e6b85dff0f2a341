"""Warn of what a run seems to have left out: constraints, or info that a pattern should find."""

import warnings
from typing import Any

import numpy as np

from pyniche._inputs.readings import Readings
from pyniche._search.report import LACKS_CONSTRAINTS
from pyniche.errors import caller_level
from pyniche.evaluation.command import Command, described
from pyniche.evaluation.constraints import safety_limits
from pyniche.evaluation.protocol import AskTell
from pyniche.evaluation.task import Task

_PATIENCE = 20  # values without info, before that is taken for a mistake


class Reminders:
    def __init__(self, search: AskTell, task: Task) -> None:
        self.search, self.values, self.has_info = search, 0, False
        self.had_constraints, last = search.constraint_history()
        self.run: dict[str, Any] = described(task.fun) if isinstance(task.fun, Command) else {}
        patterns = self.run.get("patterns", {})
        self.is_constrained = bool(
            task.constraints or {"violation_pattern", "equality_pattern"} & set(patterns)
        )
        self.wants_info = "info_pattern" in patterns
        # A program may print its constraints without any pattern, which shows only when it has run.
        is_same = last.get("command") == self.run.get("command") and last.get("prints_constraints")
        self.has_warned = self.had_constraints and not (self.is_constrained or is_same)
        if self.has_warned:
            _warn(LACKS_CONSTRAINTS)
        self.run |= {
            "prints_constraints": bool(is_same),
            "lacked_constraints": last.get("lacked_constraints", False),
        }
        if safety_limits(task.constraints) is not None:
            self.run["has_safety_limit"] = True
        search.note_run(self.run)

    def note(self, readings: Readings) -> None:
        if self.values >= _PATIENCE or not np.isfinite(readings.values).any():
            return
        self.values += 1
        self.has_info |= readings.info is not None
        if self.values == 1 and not self.is_constrained:
            self._judge_first(readings)
        if self.values == _PATIENCE:
            self.close()

    def close(self) -> None:
        if self.wants_info and self.values and not self.has_info:
            self.wants_info = False
            _warn(f"the info pattern has matched nothing in {self.values} evaluation(s)")

    def _judge_first(self, readings: Readings) -> None:
        if readings.violation is not None or readings.equality is not None:
            self.search.note_run(self.run | {"prints_constraints": True})
        elif self.had_constraints:
            self.search.note_run(
                self.run | {"prints_constraints": False, "lacked_constraints": True}
            )
            if not self.has_warned:
                _warn(LACKS_CONSTRAINTS)
        elif readings.info is not None and "violation" in readings.info[0]:
            _warn("fun's 'violation' is kept as info; to make it a constraint, give constraints=")


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=caller_level())
