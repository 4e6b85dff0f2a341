"""What every loop behind `run` does with a point; and the loop that goes batch after batch."""

import math
import time
from collections.abc import Callable, Generator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import closing, nullcontext, suppress
from dataclasses import dataclass, field

import numpy as np

from pyniche._inputs.checks import Floats, Ids
from pyniche._inputs.readings import Readings
from pyniche.batch import Batch
from pyniche.evaluation.protocol import AskTell, report_despite_ctrl_c
from pyniche.evaluation.reminders import Reminders
from pyniche.evaluation.start_watch import StartWatch
from pyniche.evaluation.task import Task
from pyniche.evaluation.threads import fill_and_tell
from pyniche.objective import CObjective

_LOOK_SECONDS = 0.05  # a quick C objective is checked for unwanted points only this often


@dataclass
class Loop:
    task: Task
    search: AskTell
    ask_search: Callable[[int | None], Batch]
    show_progress: Callable[[], object]
    reminders: Reminders
    deadline: float  # by `perf_counter`
    batch_size: int | None = None
    left: float = math.inf  # of the points that this run may take
    start: StartWatch = field(default_factory=StartWatch)
    piece: int = 1  # points for each thread between two such checks

    def ask(self, n: int | None) -> Batch:
        """A natural batch might be longer than what is left."""
        batch = self.ask_search(n if self.left == math.inf else int(min(self.left, 1)))
        self.left -= len(batch)
        return batch

    def pieces(self, leftovers: Batch, size: int) -> list[Batch]:
        """Cut up what earlier runs have left. With a `batch_size`, new points fill the last."""
        if self.batch_size and len(leftovers) % self.batch_size:
            more = self.ask(-len(leftovers) % self.batch_size)
            leftovers = Batch(np.r_[leftovers.ids, more.ids], np.r_[leftovers.x, more.x])
        size = self.batch_size or size
        return [leftovers[first : first + size] for first in range(0, len(leftovers), size)]

    def is_late(self) -> bool:
        return time.perf_counter() >= self.deadline

    def must_end(self) -> bool:
        return self.is_late() or self.start.complaint() is not None

    def tell(self, ids: Ids, readings: Readings) -> None:
        report_despite_ctrl_c(self.search, ids, readings)
        self.show_progress()
        self.start.note_result(ids, readings)
        self.reminders.note(readings)

    def rescue(self, batch: Batch, future: Future[Readings]) -> None:
        """Tell what was finished when the run broke off."""
        if future.done() and not future.cancelled() and future.exception() is None:
            with suppress(ValueError):  # a vector of the wrong length must not lose the others
                self.search.report(batch.ids, future.result())

    def in_batches(
        self,
        leftovers: Batch,
        workers: int,
        stop: Callable[[], object],
        shortcut: Generator[None] | None,
    ) -> None:
        with ThreadPoolExecutor(workers) if workers > 1 else nullcontext() as threads:
            for piece in self.pieces(leftovers, len(leftovers) or 1):
                self._evaluate(piece, threads, workers)
            while not self.must_end():
                # Residuals go the long way until some have shown their length, and have no gap.
                is_trusted = self.start.has_no_gap or not self.task.form.residuals
                if shortcut is not None and is_trusted:
                    with closing(shortcut):
                        for _ in shortcut:
                            self.show_progress()
                    return
                if len((batch := self.ask(self.batch_size)).ids) == 0:
                    return
                try:
                    self._evaluate(batch, threads, workers)
                except BaseException:
                    self.search.abandon(batch.ids)
                    raise
                if self.must_end():
                    self.search.abandon(batch.ids)
                if stop():
                    return

    def _evaluate(self, batch: Batch, threads: ThreadPoolExecutor | None, workers: int) -> None:
        """Someone else may cancel points or narrow the bounds, so each piece is checked first."""
        is_plain_c = isinstance(self.task.fun, CObjective) and not self.task.has_vectors()
        first = 0
        while first < len(batch) and not self.must_end():
            size = (
                workers * self.piece
                if is_plain_c
                else len(batch)
                if self.task.vectorized
                else workers
            )
            piece = batch if size >= len(batch) else batch[first : first + size]
            piece, first = self.search.wanted(piece) if first else piece, first + size
            if len(piece) == 0:
                continue
            if is_plain_c:
                self._evaluate_in_c(piece, threads, workers)
            elif threads is None or self.task.vectorized:
                self.start.note_submission(piece.ids)
                self.tell(piece.ids, self.task(piece.ids, piece.x))
            else:
                self._evaluate_at_once(piece, threads)

    def _evaluate_in_c(
        self, batch: Batch, threads: ThreadPoolExecutor | None, workers: int
    ) -> None:
        assert isinstance(self.task.fun, CObjective)
        limits, start = self.task.limits(batch.x), time.perf_counter()

        def tell(rows: Ids, values: Floats) -> None:
            if len(rows):
                own = [[each[row] for row in rows] for each in limits]
                self.tell(batch.ids[rows], self.task.with_limits(Readings(values), own))

        fill_and_tell(self.task.fun, batch.x, tell, threads, workers, self.deadline)
        pace = (time.perf_counter() - start) * workers / len(batch)
        self.piece = max(int(_LOOK_SECONDS / max(pace, 1e-9)), 1)

    def _evaluate_at_once(self, batch: Batch, threads: ThreadPoolExecutor) -> None:
        """One point a thread. They are told in order, so that timing does not change the result."""
        points = [batch[row : row + 1] for row in range(len(batch))]
        futures: list[Future[Readings]] = []
        try:
            futures.extend(threads.submit(self.task, point.ids, point.x) for point in points)
            for point, future in zip(points, futures, strict=True):
                self.tell(point.ids, future.result())
        except BaseException:
            wait(futures)
            for point, future in zip(points, futures, strict=False):
                self.rescue(point, future)
            raise
