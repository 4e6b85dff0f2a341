"""Errors and Ctrl-C inside a callback of cffi, ctypes or numba. They would only be printed."""

import re
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from niche_core.objective import drop_swallowed, note_swallowed, raise_if_swallowed

_FROM_A_CALLBACK = re.compile(r"(cffi|ctypes) callback|<numba\.")

# The hook is one for all threads, so the first to need it sets it, and the last takes it away.
_lock = threading.Lock()
_usual: list[Callable[[Any], object]] = []


@contextmanager
def errors_through_callbacks() -> Iterator[None]:
    with _lock:
        _usual.append(sys.unraisablehook)
        sys.unraisablehook = _hook
    try:
        yield
    finally:
        try:
            raise_if_swallowed()
        finally:
            with _lock:
                if len(_usual) == 1:
                    drop_swallowed()
                sys.unraisablehook = _usual.pop()


def _hook(swallowed: Any) -> None:
    usual = next(iter(_usual), sys.__unraisablehook__)
    source = f"{swallowed.err_msg} {swallowed.object if type(swallowed.object) is str else ''}"
    if issubclass(swallowed.exc_type, KeyboardInterrupt) or _FROM_A_CALLBACK.search(source):
        note_swallowed(swallowed.exc_value or swallowed.exc_type(), partial(usual, swallowed))
    else:
        usual(swallowed)
