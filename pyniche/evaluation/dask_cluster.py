"""A Dask cluster as a pool."""

import math
import sys
import time
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from pyniche._inputs.checks import Floats, Ids
from pyniche._inputs.readings import Readings
from pyniche.batch import Batch
from pyniche.evaluation import processes
from pyniche.evaluation.command import Command
from pyniche.evaluation.pools import Pool
from pyniche.evaluation.task import Task

_RECOUNT_SECONDS = 1.0


class DaskCluster(Pool):
    deaths_hit_bystanders = True

    def __init__(self, executor: Any, task: Task) -> None:
        self.client = executor._client
        options = executor._kwargs | {"pure": False}  # or equal calls would be merged into one
        super().__init__(self.client.get_executor(**options), task)
        self.wanted, self.counted_at = 1, -math.inf
        # The task is the result of a call, so it travels once, and a lost copy is made again.
        futures_of = sys.modules["distributed.client"].futures_of
        remote = {place: each for place, each in enumerate(task.args) if futures_of(each)}
        local = [None if place in remote else each for place, each in enumerate(task.args)]
        assemble = partial(_with_args, replace(task, args=tuple(local)), list(remote))
        self.remote_task = self.client.submit(assemble, *remote.values(), **options)

    def capacity(self) -> int:
        """An adaptive cluster grows only while tasks are waiting, and so does an empty one."""
        if time.monotonic() > self.counted_at + _RECOUNT_SECONDS:
            threads = self.client.nthreads()
            adaptive = getattr(self.client.cluster, "_adaptive", None)
            may_grow = adaptive is not None and len(threads) < adaptive.maximum
            self.wanted = max(sum(threads.values()) * (2 if may_grow else 1), 1)
            self.counted_at = time.monotonic()
        return self.wanted

    def submit(self, batch: Batch) -> Future[Readings]:
        return self.executor.submit(evaluate, self.remote_task, batch.ids, batch.x)

    def is_death(self, error: BaseException) -> bool:
        return type(error).__name__ == "KilledWorker"

    def close(self, unfinished: list[Future[Readings]]) -> None:
        super().close(unfinished)
        if unfinished and isinstance(self.task.fun, Command):
            with suppress(OSError, RuntimeError):  # the cluster has gone, and its programs with it
                self.client.run(processes.end_run, self.task.token, on_error="ignore")


def _with_args(task: Task, places: list[int], *resolved: Any) -> Task:
    args = dict(enumerate(task.args)) | dict(zip(places, resolved, strict=True))
    return replace(task, args=tuple(args.values()))


def evaluate(task: Task, ids: Ids, x: Floats) -> Readings:
    return task(ids, x)
