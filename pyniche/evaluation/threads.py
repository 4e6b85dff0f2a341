"""Spread a batch for a C objective over threads."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import pairwise

import numpy as np

from pyniche._inputs.checks import Floats, Ids
from pyniche.objective import CObjective, core_of


def fill_and_tell(
    objective: CObjective,
    x: Floats,
    tell: Callable[[Ids, Floats], None],
    threads: ThreadPoolExecutor | None,
    workers: int,
    deadline: float,
) -> None:
    """Evaluate points in equal shares, and tell the finished rows, even after Ctrl-C."""
    values, finished = np.empty(len(x)), np.zeros(len(x), bool)
    stopping = False

    def work(start: int, stop: int) -> None:
        # Only the main thread sees Ctrl-C, so the others come back often to look at the flag.
        while start < stop and not stopping and time.perf_counter() < deadline:
            count = core_of(objective).fill_briefly(x[start:stop], values[start:stop], deadline)
            finished[start : start + count] = True
            start += count

    shares = list(pairwise(len(x) * share // workers for share in range(workers + 1)))
    futures = []
    try:
        if threads is not None:
            futures = [
                threads.submit(work, start, stop) for start, stop in shares[1:] if start < stop
            ]
        work(*shares[0])
        for future in futures:
            future.result()
    finally:
        stopping = True
        wait(futures)
        tell(np.flatnonzero(finished), values[finished])
