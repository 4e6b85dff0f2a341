"""Worker processes for a Python function."""

import os
import signal
import threading
import time
from concurrent.futures import BrokenExecutor, Future
from contextlib import suppress
from typing import Any

from pyniche._inputs.checks import Floats, Ids
from pyniche._inputs.readings import Readings
from pyniche._system import system
from pyniche.batch import Batch
from pyniche.errors import require
from pyniche.evaluation.pools import Pool
from pyniche.evaluation.task import Task

_ORPHAN_CHECK_SECONDS = 1.0


class Processes(Pool):
    """One loky executor a worker, since a death breaks a whole executor."""

    def __init__(self, workers: int, task: Task) -> None:
        self.loky = require("loky", "parallel")
        require("psutil", "parallel")
        system.reserve_descriptors(workers, 8)
        try:
            self.pickled = require("cloudpickle", "parallel").dumps(task)
        except Exception as error:  # pickling raises whatever the objects do
            raise TypeError(f"fun: it cannot be sent to worker processes: {error}") from error
        self.executors = [self._new_executor() for _ in range(workers)]
        self.futures: list[Future[Readings] | None] = [None] * workers

    def _new_executor(self) -> Any:
        arguments = self.pickled, os.getpid()
        return self.loky.ProcessPoolExecutor(1, initializer=_start_worker, initargs=arguments)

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


# In a worker process: the task, sent once since it may hold much data.
_pickled_task = b""
_task: Task | None = None


def _start_worker(pickled: bytes, parent: int) -> None:
    global _pickled_task
    _pickled_task = pickled
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is the parent's to handle
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()


def _exit_with(pid: int) -> None:
    """The parent may have died before this worker was ready."""
    psutil = require("psutil", "parallel")
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(pid)
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_ORPHAN_CHECK_SECONDS)
    os._exit(1)


def _work(ids: Ids, x: Floats) -> Readings:
    global _task
    # Loaded here, so that an error in loading reaches the caller.
    _task = _task or require("cloudpickle", "parallel").loads(_pickled_task)
    return _task(ids, x)
