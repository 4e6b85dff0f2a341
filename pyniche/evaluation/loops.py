"""The loops behind `run`: batch after batch, or a stream of points through a pool."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field

from pyniche._inputs.checks import Floats, Ids
from pyniche._inputs.readings import Readings, failed
from pyniche.batch import Batch
from pyniche.evaluation.pools import Pool, open_pool
from pyniche.evaluation.protocol import AskTell
from pyniche.evaluation.start_watch import StartWatch
from pyniche.evaluation.task import Task
from pyniche.evaluation.threads import fill_and_tell
from pyniche.objective import CObjective

_RECOUNT_SECONDS = 1.0  # how soon a pool that has grown is noticed


@dataclass
class Loop:
    task: Task
    search: AskTell
    ask: Callable[[int | None], Batch]
    show_progress: Callable[[], object]
    deadline: float  # on the monotonic clock
    shortcut: Iterator[None] | None = None
    start: StartWatch = field(default_factory=StartWatch)

    def run(self, leftovers: Batch, workers: int | Executor, stop: Callable[[], object]) -> None:
        if isinstance(workers, int) and (workers == 1 or isinstance(self.task.fun, CObjective)):
            with ThreadPoolExecutor(workers) if workers > 1 else nullcontext() as threads:
                self._in_batches(leftovers, threads, workers, stop)
        else:
            self._through(open_pool(workers, self.task), leftovers, stop)

    def is_late(self) -> bool:
        return time.monotonic() >= self.deadline

    def _tell(self, ids: Ids, readings: Readings) -> None:
        self.search.report(ids, readings)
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
                    self._tell(batch.ids[rows], self.task.with_limits(Readings(values), own))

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
            self._tell(ids, self.task(ids, x))

    def _evaluate_at_once(self, batch: Batch, threads: ThreadPoolExecutor) -> None:
        """One point a thread. They are told in order, so that timing does not change the result."""
        points = [] if self.is_late() else [batch[row : row + 1] for row in range(len(batch))]
        futures = [threads.submit(self.task, point.ids, point.x) for point in points]
        for point, future in zip(points, futures, strict=True):
            if future.exception() is None:
                self._tell(point.ids, future.result())
        for future in futures:
            future.result()

    def _through(self, pool: Pool, leftovers: Batch, stop: Callable[[], object]) -> None:
        waiting = deque(leftovers[row : row + 1] for row in range(len(leftovers)))
        flying: dict[Future[Readings], Ids] = {}
        asked: dict[int, Ids] = {}  # by this run, and not yet told
        stopping = False
        try:
            while True:
                while not (stopping or self.is_late()) and len(flying) < pool.capacity():
                    batch = waiting.popleft() if waiting else self._ask_share(asked)
                    if len(batch) == 0:
                        break
                    flying[pool.submit(batch)] = batch.ids
                    self.start.note_submission(batch.ids)
                if not flying:
                    return
                finished = wait(flying, _RECOUNT_SECONDS, FIRST_COMPLETED).done
                for future in [future for future in flying if future in finished]:
                    ids = flying.pop(future)
                    self._tell(ids, _readings_of(future, len(ids), pool))
                    asked.pop(int(ids[0]), None)
                    stopping = stopping or bool(stop())
        finally:
            finished = {future for future in flying if _has_succeeded(future)}
            pool.close(list(flying))
            for future in finished:
                with suppress(ValueError):  # a vector of the wrong length must not lose the others
                    self.search.report(flying[future], future.result())
            for ids in asked.values():
                self.search.abandon(ids)

    def _ask_share(self, asked: dict[int, Ids]) -> Batch:
        """A vectorized function gets a whole natural batch at a time; any other, one point."""
        batch = self.ask(None if self.task.vectorized else 1)
        if len(batch):
            asked[int(batch.ids[0])] = batch.ids
        return batch


def _has_succeeded(future: Future[Readings]) -> bool:
    return future.done() and not future.cancelled() and future.exception() is None


def _readings_of(future: Future[Readings], count: int, pool: Pool) -> Readings:
    error = future.exception()
    if error is not None and pool.is_death(error):
        return failed(count, f"the worker died ({type(error).__name__})")
    return future.result()
