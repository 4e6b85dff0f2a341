"""Run programs so that nothing they start outlives them."""

import errno
import subprocess
import threading
from pathlib import Path

from pyniche._system import system

# The machine's trouble, which must not count against a point.
_SHORTAGES = (errno.EAGAIN, errno.EMFILE, errno.ENFILE, errno.ENOMEM)

# The programs of this process, with the token of the run that each belongs to.
_running: dict[system.Program, str] = {}
_ended_runs: set[str] = set()


class ProcessGroups:
    """Pickles of a `Command` from release 0.1.0 name this class."""


def run(
    arguments: list[str], cwd: Path | None, out: Path, err: Path, timeout: float | None, token: str
) -> str | None:
    """Run a program to its end. Return what went wrong, if anything."""
    with out.open("wb") as stdout, err.open("wb") as stderr:
        try:
            program = system.Program(
                arguments, cwd=cwd, stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr
            )
        except OSError as error:
            if error.errno in _SHORTAGES:
                raise
            return f"cannot start {arguments[0]} ({error.strerror})"
    _running[program] = token
    timed_out = threading.Event()

    def expire() -> None:
        timed_out.set()
        program.kill_family()

    # A timer, because waiting with a timeout polls, and would delay short evaluations.
    timer = threading.Timer(timeout or 0, expire)
    try:
        if timeout:
            timer.start()
        if token not in _ended_runs:
            program.wait()
    finally:
        timer.cancel()
        program.kill_family()
        status = program.process.wait()
        del _running[program]
    if status and timed_out.is_set():
        return f"timed out after {timeout:g} s"
    return system.describe_exit(status) if status else None


def end_run(token: str) -> None:
    """Kill the programs of a run, and any that it is about to start."""
    _ended_runs.add(token)
    for program, owner in _running.copy().items():
        if owner == token:
            program.kill_family()
