"""The progress bar."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_QUIET_SECONDS = 2.0  # a run shorter than this needs no bar
_SUMMARY_SECONDS = 0.5
_SUMMARY_SHARE = 0.02  # of the time, at most


@contextmanager
def progress_bar(
    wanted: bool | None, start: int, total: int | None, unit: str = "eval"
) -> Iterator[Callable[..., object]]:
    """Yield a function that takes the count so far, and any function that sums up the work.

    With `wanted=None`, show it to people only.
    """
    if not (_is_watched() if wanted is None else wanted):
        yield lambda count, summary=None: None
        return
    from tqdm import tqdm

    delay = 0 if wanted else _QUIET_SECONDS
    # miniters=1: tqdm would otherwise learn to skip updates from a quick start.
    with tqdm(initial=start, total=total, unit=unit, delay=delay, miniters=1) as bar:
        due, last_summary = time.perf_counter() + delay, None

        def show(count: int, summary: Callable[[], str] | None = None) -> None:
            nonlocal due, last_summary
            last_summary = summary
            if summary is not None and (now := time.perf_counter()) >= due:
                bar.set_postfix_str(summary(), refresh=False)
                due = now + max(_SUMMARY_SECONDS, (time.perf_counter() - now) / _SUMMARY_SHARE)
            bar.update(count - bar.n)

        yield show
        if last_summary is not None and bar.postfix:
            bar.set_postfix_str(last_summary(), refresh=False)


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
