"""Ctrl-C inside a cffi or ctypes callback. Both would only print it, and return garbage."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from niche_core.objective import note_interrupt, raise_if_interrupted


@contextmanager
def ctrl_c_through_callbacks() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield  # no other thread gets Ctrl-C
        return
    usual = sys.unraisablehook

    def hook(swallowed: Any) -> None:
        if issubclass(swallowed.exc_type, KeyboardInterrupt):
            note_interrupt()
        else:
            usual(swallowed)

    sys.unraisablehook = hook
    try:
        yield
    finally:
        sys.unraisablehook = usual
        raise_if_interrupted()
