"""Places to send evaluations to, behind one interface."""

import os
from concurrent.futures import Executor, Future, ThreadPoolExecutor

from pyniche._inputs.readings import Readings
from pyniche._system import system
from pyniche.batch import Batch
from pyniche.evaluation import processes
from pyniche.evaluation.task import Task


class Pool:
    """An executor, which stays open."""

    deaths_hit_bystanders = False  # a worker may have had other points than the fatal one

    def __init__(self, executor: Executor, task: Task) -> None:
        self.executor, self.task = executor, task

    def capacity(self) -> int:
        """How many evaluations should be in flight now."""
        return int(getattr(self.executor, "_max_workers", None) or os.cpu_count() or 1)

    def submit(self, batch: Batch) -> Future[Readings]:
        return self.executor.submit(self.task, batch.ids, batch.x)

    def is_death(self, error: BaseException) -> bool:
        """Whether an error means that a worker died, and that the pool can go on."""
        return False

    def close(self, unfinished: list[Future[Readings]]) -> None:
        for future in unfinished:
            future.cancel()
        if unfinished:
            processes.end_run(self.task.token)


class CommandThreads(Pool):
    """Threads that each wait for an outside program."""

    def __init__(self, workers: int, task: Task) -> None:
        system.reserve_descriptors(workers, 5)
        super().__init__(ThreadPoolExecutor(workers), task)

    def close(self, unfinished: list[Future[Readings]]) -> None:
        super().close(unfinished)
        self.executor.shutdown()
