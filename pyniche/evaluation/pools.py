"""Places to send evaluations to, behind one interface."""

import os
import signal
import threading
import time
from abc import ABC, abstractmethod
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor, wait
from typing import Any

from pyniche._inputs.checks import Floats, Ids
from pyniche._inputs.readings import Readings
from pyniche.batch import Batch
from pyniche.errors import require
from pyniche.evaluation.command import Command, kill_programs
from pyniche.evaluation.task import Task

_ORPHAN_CHECK_SECONDS = 1.0


class Pool(ABC):
    @abstractmethod
    def capacity(self) -> int:
        """How many evaluations should be in flight now."""

    @abstractmethod
    def submit(self, batch: Batch) -> Future[Readings]: ...

    @abstractmethod
    def is_death(self, error: BaseException) -> bool:
        """Whether an error means that a worker died, and that the pool can go on."""

    @abstractmethod
    def close(self, unfinished: list[Future[Readings]]) -> None: ...


class Borrowed(Pool):
    """The caller's executor. It stays open."""

    def __init__(self, executor: Executor, task: Task) -> None:
        self.executor, self.task = executor, task
        self.client = getattr(executor, "_client", None)  # Dask's
        self.threads, self.counted_at = 0, -float("inf")

    def capacity(self) -> int:
        if self.client is None:
            return int(getattr(self.executor, "_max_workers", None) or os.cpu_count() or 1)
        # A cluster grows and shrinks. One task waits even without a worker, so that it scales up.
        if time.monotonic() > self.counted_at + 1:
            self.threads, self.counted_at = sum(self.client.nthreads().values()), time.monotonic()
        return max(self.threads, 1)

    def submit(self, batch: Batch) -> Future[Readings]:
        return self.executor.submit(self.task, batch.ids, batch.x)

    def is_death(self, error: BaseException) -> bool:
        return type(error).__name__ == "KilledWorker"

    def close(self, unfinished: list[Future[Readings]]) -> None:
        for future in unfinished:
            future.cancel()
        if isinstance(self.task.fun, Command):
            kill_programs(self.task.fun)


class CommandThreads(Borrowed):
    """Threads that each wait for an outside program."""

    def __init__(self, workers: int, task: Task, command: Command) -> None:
        super().__init__(ThreadPoolExecutor(workers), task)
        self.command = command

    def close(self, unfinished: list[Future[Readings]]) -> None:
        self.executor.shutdown(wait=False)
        while wait(unfinished, timeout=0.02).not_done:
            kill_programs(self.command)  # again, for one that was just starting


class Processes(Pool):
    """One loky executor a worker, since a death breaks a whole executor."""

    def __init__(self, workers: int, task: Task) -> None:
        self.loky = require("loky", "parallel")
        self.task = task
        try:
            self.pickled = require("cloudpickle", "parallel").dumps(task)
        except Exception as error:  # pickling raises whatever the objects do
            raise TypeError(f"fun: it cannot be sent to worker processes: {error}") from error
        self.executors = [self._new_executor() for _ in range(workers)]
        self.futures: list[Future[Readings] | None] = [None] * workers

    def _new_executor(self) -> Any:
        return self.loky.ProcessPoolExecutor(1, initializer=_start_worker, initargs=(self.pickled,))

    def capacity(self) -> int:
        return len(self.executors)

    def submit(self, batch: Batch) -> Future[Readings]:
        slot = next(i for i, future in enumerate(self.futures) if future is None or future.done())
        try:
            future: Future[Readings] = self.executors[slot].submit(_work, batch.ids, batch.x)
        except BrokenExecutor:
            self.executors[slot].shutdown(kill_workers=True)
            self.executors[slot] = self._new_executor()
            future = self.executors[slot].submit(_work, batch.ids, batch.x)
        self.futures[slot] = future
        return future

    def is_death(self, error: BaseException) -> bool:
        return isinstance(error, self.loky.process_executor.TerminatedWorkerError)

    def close(self, unfinished: list[Future[Readings]]) -> None:
        for executor in self.executors:
            executor.shutdown(kill_workers=True)


def open_pool(workers: int | Executor, task: Task) -> Pool:
    if not isinstance(workers, int):
        return Borrowed(workers, task)
    if isinstance(task.fun, Command):
        return CommandThreads(workers, task, task.fun)
    return Processes(workers, task)


# In a worker process: the task, sent once since it may hold much data.
_pickled_task = b""
_task: Task | None = None


def _start_worker(pickled: bytes) -> None:
    global _pickled_task
    _pickled_task = pickled
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is the parent's to handle
    threading.Thread(target=_exit_with_parent, args=(os.getppid(),), daemon=True).start()


def _exit_with_parent(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(_ORPHAN_CHECK_SECONDS)
    os._exit(1)


def _work(ids: Ids, x: Floats) -> Readings:
    global _task
    # Loaded here, so that an error in loading reaches the caller.
    _task = _task or require("cloudpickle", "parallel").loads(_pickled_task)
    return _task(ids, x)
