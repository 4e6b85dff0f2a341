"""A fixed list of points, in the shape of a search, so that `run` can evaluate it."""

from collections import deque
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import Any

import numpy as np

from pyniche._inputs.checks import Floats, Ids
from pyniche._inputs.linear import Linear
from pyniche._inputs.readings import Readings
from pyniche._inputs.settings import Settings
from pyniche.batch import Batch


class Probes:
    """It meets `protocol.AskTell`. Their ids count from `first`, and `keep` gets each outcome."""

    def __init__(
        self,
        settings: Settings,
        x: Floats,
        first: int,
        had_constraints: bool,
        keep: Callable[[Ids, Readings], None],
    ) -> None:
        self._settings, self._nfev = replace(settings, budget=len(x)), 0
        self.x, self.first, self.had_constraints, self.keep = x, first, had_constraints, keep
        self.waiting = deque(range(len(x)))
        self.is_forbidden = np.zeros(len(x), bool)
        self.last_run: dict[str, Any] = {}

    @property
    def settings(self) -> Settings:
        return self._settings

    @property
    def nfev(self) -> int:
        return self._nfev

    def constraint_history(self) -> tuple[bool, dict[str, Any]]:
        return self.had_constraints, self.last_run

    def note_run(self, description: dict[str, Any]) -> None:
        self.last_run = description

    def confine(self, rows: Linear) -> None:
        if len(rows.low) and not rows.are_met(self.x).all():
            raise ValueError("by: a variable of an equality cannot move alone; give it 0")

    def running(self) -> AbstractContextManager[Batch]:
        return nullcontext(self.ask(0))

    def ask(self, n: int | None, allowed: Any = None) -> Batch:
        rows: list[int] = []
        while self.waiting and (n is None or len(rows) < n):
            row = self.waiting.popleft()
            self.is_forbidden[row] = allowed is not None and not allowed(self.x[row].copy())
            if not self.is_forbidden[row]:
                rows.append(row)
        return Batch(self.first + np.array(rows, np.int64), self.x[rows], self.settings.space.kinds)

    def cancel(self, ids: Ids) -> None:
        """Nothing is outstanding when a run begins."""

    def wanted(self, batch: Batch) -> Batch:
        return batch

    def report(self, ids: Ids, readings: Readings) -> None:
        self.keep(ids, readings)
        self._nfev += len(ids)

    def abandon(self, ids: Ids) -> None:
        """They simply stay without a value."""
