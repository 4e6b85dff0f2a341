"""A stream of points through a pool: each worker gets a new one as soon as it is free."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait

from pyniche._inputs.readings import Readings, failed
from pyniche.batch import Batch
from pyniche.evaluation.command import Command
from pyniche.evaluation.dask_cluster import DaskCluster
from pyniche.evaluation.loops import Loop
from pyniche.evaluation.pools import CommandThreads, Pool
from pyniche.evaluation.task import Task
from pyniche.evaluation.worker_processes import Processes

_LOOK_SECONDS = 1.0  # how soon a pool that has grown, or has cancelled points, is noticed


class Stream:
    def __init__(self, loop: Loop, workers: int | Executor, leftovers: Batch) -> None:
        self.loop, self.pool = loop, _open_pool(workers, loop.task)
        self.waiting = deque(loop.pieces(leftovers, 1))
        self.flying: dict[Future[Readings], Batch] = {}
        self.asked: dict[int, Batch] = {}  # by this run, and not yet told
        # Points that were on a worker when it died. Each is tried again, with no other in flight.
        self.suspects: deque[Batch] = deque()
        self.on_trial: Future[Readings] | None = None

    def run(self, stop: Callable[[], object]) -> None:
        stopping = False
        try:
            while True:
                while not (stopping or self.loop.must_end()) and self._submit_next():
                    pass
                if not self.flying:
                    return
                wait(self.flying, _LOOK_SECONDS, FIRST_COMPLETED)
                for future in [future for future in self.flying if future.done()]:
                    stopping |= self._collect(future) and not stopping and bool(stop())
        finally:
            self._close()

    def _submit_next(self) -> bool:
        is_trial = bool(self.suspects) or self.on_trial in self.flying
        if len(self.flying) >= (1 if is_trial else self.pool.capacity()):
            return False
        queue = self.suspects or self.waiting
        is_queued = bool(queue)
        batch = self.loop.search.wanted(queue.popleft()) if is_queued else self._ask()
        if len(batch) == 0:
            return is_queued
        future = self.pool.submit(batch)
        self.flying[future], self.on_trial = batch, future if is_trial else None
        if not is_trial:
            self.loop.start.note_submission(batch.ids)
        return True

    def _ask(self) -> Batch:
        """A vectorized function gets a whole batch at a time; any other, one point."""
        batch = self.loop.ask(self.loop.batch_size if self.loop.task.vectorized else 1)
        if len(batch):
            self.asked[int(batch.ids[0])] = batch
        return batch

    def _collect(self, future: Future[Readings]) -> bool:
        """Return whether its points have been told."""
        if future.cancelled():
            raise RuntimeError("workers: the executor has cancelled an evaluation")
        batch, error = self.flying[future], future.exception()
        if error is None or not self.pool.is_death(error):
            readings = future.result()
        elif self.pool.deaths_hit_bystanders and future is not self.on_trial:
            self.suspects.append(self.flying.pop(future))
            return False
        else:
            readings = failed(len(batch), f"the worker died ({type(error).__name__})")
        self.loop.tell(batch.ids, readings)
        del self.flying[future]
        self.asked.pop(int(batch.ids[0]), None)
        return True

    def _close(self) -> None:
        finished = [future for future in self.flying if future.done()]
        self.pool.close(list(self.flying))
        for future in finished:
            self.loop.rescue(self.flying[future], future)
        for batch in self.asked.values():
            self.loop.search.abandon(batch.ids)


def _open_pool(workers: int | Executor, task: Task) -> Pool:
    if not isinstance(workers, int):
        return (DaskCluster if hasattr(workers, "_client") else Pool)(workers, task)
    return (CommandThreads if isinstance(task.fun, Command) else Processes)(workers, task)
