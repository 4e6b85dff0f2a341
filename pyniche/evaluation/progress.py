"""The progress bar."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_QUIET_SECONDS = 2.0  # a run shorter than this needs no bar


@contextmanager
def progress_bar(
    wanted: bool | None, start: int, total: int | None, unit: str = "eval"
) -> Iterator[Callable[[int], object]]:
    """Yield a function that takes the count so far. With `wanted=None`, show it to people only."""
    if not (_is_watched() if wanted is None else wanted):
        yield lambda count: None
        return
    from tqdm import tqdm

    delay = 0 if wanted else _QUIET_SECONDS
    # miniters=1: tqdm would otherwise learn to skip updates from a quick start.
    with tqdm(initial=start, total=total, unit=unit, delay=delay, miniters=1) as bar:
        yield lambda count: bar.update(count - bar.n)


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
