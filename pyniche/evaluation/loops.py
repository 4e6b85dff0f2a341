"""The loop behind `run`: batch after batch, unless the points go through a pool."""

import time
from collections.abc import Callable, Generator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import closing, nullcontext
from dataclasses import dataclass, field

from pyniche._inputs.checks import Floats, Ids
from pyniche._inputs.readings import Readings
from pyniche.batch import Batch
from pyniche.evaluation.protocol import AskTell, report_despite_ctrl_c
from pyniche.evaluation.start_watch import StartWatch
from pyniche.evaluation.stream import Stream
from pyniche.evaluation.task import Task
from pyniche.evaluation.threads import fill_and_tell
from pyniche.objective import CObjective


@dataclass
class Loop:
    task: Task
    search: AskTell
    ask: Callable[[int | None], Batch]
    show_progress: Callable[[], object]
    deadline: float  # on the monotonic clock
    shortcut: Generator[None] | None = None
    start: StartWatch = field(default_factory=StartWatch)

    def run(self, leftovers: Batch, workers: int | Executor, stop: Callable[[], object]) -> None:
        if isinstance(workers, int) and (workers == 1 or isinstance(self.task.fun, CObjective)):
            with ThreadPoolExecutor(workers) if workers > 1 else nullcontext() as threads:
                self._in_batches(leftovers, threads, workers, stop)
        else:
            Stream(self, workers, leftovers).run(stop)

    def is_late(self) -> bool:
        return time.monotonic() >= self.deadline

    def tell(self, ids: Ids, readings: Readings) -> None:
        report_despite_ctrl_c(self.search, ids, readings)
        self.show_progress()
        self.start.note_result(ids, readings)

    def _in_batches(
        self,
        leftovers: Batch,
        threads: ThreadPoolExecutor | None,
        workers: int,
        stop: Callable[[], object],
    ) -> None:
        if len(leftovers):
            self._evaluate(leftovers, threads, workers)
        if self.shortcut is not None:
            with closing(self.shortcut):
                for _ in self.shortcut:
                    self.show_progress()
            return
        while not self.is_late() and len((batch := self.ask(None)).ids):
            try:
                self._evaluate(batch, threads, workers)
            except BaseException:
                self.search.abandon(batch.ids)
                raise
            if self.is_late():
                self.search.abandon(batch.ids)
            if stop():
                return

    def _evaluate(self, batch: Batch, threads: ThreadPoolExecutor | None, workers: int) -> None:
        if isinstance(self.task.fun, CObjective) and not self.task.has_vectors():
            limits = self.task.limits(batch.x)

            def tell(rows: Ids, values: Floats) -> None:
                if len(rows):
                    own = [[each[row] for row in rows] for each in limits]
                    self.tell(batch.ids[rows], self.task.with_limits(Readings(values), own))

            fill_and_tell(self.task.fun, batch.x, tell, threads, workers, self.deadline)
        elif self.task.vectorized:
            self._evaluate_rows(batch.ids, batch.x)
        elif threads is None:
            for row in range(len(batch)):
                self._evaluate_rows(batch.ids[row : row + 1], batch.x[row : row + 1])
        else:
            for first in range(0, len(batch), workers):
                self._evaluate_at_once(batch[first : first + workers], threads)

    def _evaluate_rows(self, ids: Ids, x: Floats) -> None:
        if not self.is_late():
            self.start.note_submission(ids)
            self.tell(ids, self.task(ids, x))

    def _evaluate_at_once(self, batch: Batch, threads: ThreadPoolExecutor) -> None:
        """One point a thread. They are told in order, so that timing does not change the result."""
        points = [] if self.is_late() else [batch[row : row + 1] for row in range(len(batch))]
        futures = [threads.submit(self.task, point.ids, point.x) for point in points]
        for point, future in zip(points, futures, strict=True):
            if future.exception() is None:
                self.tell(point.ids, future.result())
        for future in futures:
            future.result()
