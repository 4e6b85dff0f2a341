"""Run programs so that nothing they start outlives them."""

import os
import signal
import subprocess
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any


class ProcessGroups:
    """The programs that are running for one objective, each in a process group of its own."""

    def __init__(self) -> None:
        self._running: set[subprocess.Popen[bytes]] = set()

    def __reduce__(self) -> tuple[Any, ...]:
        return ProcessGroups, ()  # a copy in another process has its own

    def run(
        self, arguments: list[str], cwd: Path | None, out: Path, err: Path, timeout: float | None
    ) -> str | None:
        """Run a program to its end. Return what went wrong, if anything."""
        with out.open("wb") as stdout, err.open("wb") as stderr:
            try:
                process = subprocess.Popen(
                    arguments,
                    cwd=cwd,
                    stdin=subprocess.DEVNULL,
                    stdout=stdout,
                    stderr=stderr,
                    start_new_session=True,
                )
            except OSError as error:
                return f"cannot start {arguments[0]} ({error.strerror})"
        self._running.add(process)
        timed_out = threading.Event()

        def expire() -> None:
            timed_out.set()
            _kill_group(process)

        # A timer, because waiting with a timeout polls, and would delay short evaluations.
        timer = threading.Timer(timeout or 0, expire)
        try:
            if timeout:
                timer.start()
            process.wait()
        finally:
            timer.cancel()
            _kill_group(process)
            process.wait()
            self._running.discard(process)
        if process.returncode and timed_out.is_set():
            return f"timed out after {timeout:g} s"
        if process.returncode < 0:
            return (
                f"ended by signal {-process.returncode} ({signal.strsignal(-process.returncode)})"
            )
        return f"exit status {process.returncode}" if process.returncode else None

    def kill_all(self) -> None:
        for process in self._running.copy():
            _kill_group(process)


def _kill_group(process: subprocess.Popen[bytes]) -> None:
    with suppress(ProcessLookupError, PermissionError):
        if hasattr(os, "killpg"):
            os.killpg(process.pid, signal.SIGKILL)
        else:
            process.kill()
