"""Places to send evaluations to, behind one interface."""

import os
import sys
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import suppress

from pyniche._inputs.readings import Readings
from pyniche.batch import Batch
from pyniche.evaluation import processes
from pyniche.evaluation.task import Task

_SPARE_DESCRIPTORS = 32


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
        reserve_descriptors(workers, 5)
        super().__init__(ThreadPoolExecutor(workers), task)

    def close(self, unfinished: list[Future[Readings]]) -> None:
        super().close(unfinished)
        self.executor.shutdown()


def reserve_descriptors(workers: int, each: int) -> None:
    """Raise the limit on open files as far as the workers need; or refuse them at once."""
    if sys.platform == "win32":
        return
    import resource

    needed = workers * each + _SPARE_DESCRIPTORS
    with suppress(OSError):
        needed += len(os.listdir("/dev/fd"))
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    try:
        if 0 <= soft < needed:
            resource.setrlimit(resource.RLIMIT_NOFILE, (needed, hard))
    except (OSError, ValueError):
        raise ValueError(
            f"workers: {workers} of them need {needed} open files, and the limit is {hard}; use "
            "fewer, or raise it with ulimit -n"
        ) from None
