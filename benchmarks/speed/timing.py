"""What the speed benchmarks share."""

import gc
import time
import tracemalloc
from collections.abc import Callable


def best_seconds(*jobs: Callable[[], object], rounds: int = 5) -> list[float]:
    """Time the jobs in turn, so that a slow spell of the machine hits all; keep each one's best."""
    best = [float("inf")] * len(jobs)
    for _ in range(rounds):
        for index, job in enumerate(jobs):
            start = time.perf_counter()
            job()
            best[index] = min(best[index], time.perf_counter() - start)
    return best


def peak_bytes(job: Callable[[], object]) -> int:
    """The core takes all its memory through NumPy, so tracemalloc sees it."""
    gc.collect()
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
