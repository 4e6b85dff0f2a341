"""A search that threads share, and that `run` can drive."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from pyniche._inputs.checks import Ids
from pyniche._inputs.linear import Linear
from pyniche._inputs.readings import Readings
from pyniche._inputs.settings import Settings
from pyniche._search.gate import Gate
from pyniche._search.revision import linear_change, revised
from pyniche._search.search import Search
from pyniche.batch import Batch
from pyniche.sensitivity import Sensitivity


class SharedSearch:
    """Use `search` only while holding `lock`. The methods are those of `evaluation.run.AskTell`."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self.lock = threading.RLock()
        self._runs = 0
        # For a report. They outlive a restart, but are not saved.
        self.milestones: list[tuple[int, float]] = []
        self.sensitivity: Sensitivity | None = None

    @property
    def settings(self) -> Settings:
        return self.search.settings

    @property
    def nfev(self) -> int:
        return self.search.engine.nfev

    def constraint_history(self) -> tuple[bool, dict[str, Any]]:
        with self.lock:
            return self.search.has_constraints(), self.search.last_run

    def note_run(self, description: dict[str, Any]) -> None:
        self.search.last_run = description

    def confine(self, rows: Linear) -> None:
        with self.lock:
            if change := linear_change(self.search, rows):
                self.search = revised(self.search, change)

    @contextmanager
    def running(self) -> Iterator[Batch]:
        with self.lock:
            self._runs += 1
            # While another thread runs, the outstanding points are being evaluated there.
            leftovers = self.search.pending() if self._runs == 1 else self.ask(0)
        try:
            yield leftovers
        finally:
            with self.lock:
                self._runs -= 1

    def ask(self, n: int | None, allowed: Any = None) -> Batch:
        with self.lock:
            return self.search.ask(n, None if allowed is None else Gate(allowed))

    def cancel(self, ids: Ids) -> None:
        with self.lock:
            self.search.cancel(ids)

    def wanted(self, batch: Batch) -> Batch:
        with self.lock:
            if self.search.strays:
                self.search.cancel(self.search.strays_among(batch))
            return self.search.still_outstanding(batch)

    def report(self, ids: Ids, readings: Readings) -> None:
        with self.lock:
            try:
                self.search.tell(ids, readings)
            except ValueError:
                rows = np.isin(ids, self.search.pending().ids)
                if rows.all():
                    raise
                self.search.tell(ids[rows], readings.take(rows))

    def abandon(self, ids: Ids) -> None:
        with self.lock:
            self.search.cancel(self.search.abandoned(ids))
