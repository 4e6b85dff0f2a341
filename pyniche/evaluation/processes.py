"""Run programs so that nothing they start outlives them."""

import errno
import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

# The machine's trouble, which must not count against a point.
_SHORTAGES = (errno.EAGAIN, errno.EMFILE, errno.ENFILE, errno.ENOMEM)

# The programs of this process, with the token of the run that each belongs to.
_running: dict[subprocess.Popen[bytes], str] = {}
_ended_runs: set[str] = set()


class ProcessGroups:
    """Pickles of a `Command` from release 0.1.0 name this class."""


def run(
    arguments: list[str], cwd: Path | None, out: Path, err: Path, timeout: float | None, token: str
) -> str | None:
    """Run a program to its end, in a session of its own. Return what went wrong, if anything."""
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
            if error.errno in _SHORTAGES:
                raise
            return f"cannot start {arguments[0]} ({error.strerror})"
    _running[process] = token
    timed_out = threading.Event()

    def expire() -> None:
        timed_out.set()
        _kill_family(process)

    # A timer, because waiting with a timeout polls, and would delay short evaluations.
    timer = threading.Timer(timeout or 0, expire)
    try:
        if timeout:
            timer.start()
        if token not in _ended_runs:
            process.wait()
    finally:
        timer.cancel()
        _kill_family(process)
        process.wait()
        del _running[process]
    if process.returncode and timed_out.is_set():
        return f"timed out after {timeout:g} s"
    if process.returncode < 0:
        return f"ended by signal {-process.returncode} ({signal.strsignal(-process.returncode)})"
    return f"exit status {process.returncode}" if process.returncode else None


def end_run(token: str) -> None:
    """Kill the programs of a run, and any that it is about to start."""
    _ended_runs.add(token)
    for process, owner in _running.copy().items():
        if owner == token:
            _kill_family(process)


def _kill_family(process: subprocess.Popen[bytes]) -> None:
    """Tools such as `timeout` and `mpirun` leave the process group, but not the session."""
    if sys.platform == "win32":
        if process.poll() is None:
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True)
        return
    sessions, killed = {process.pid}, set[int]()
    if process.returncode is None:
        sessions = _with_descendants(sessions)
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, signal.SIGKILL)
    while members := {pid for pid in _pids() if _session_of(pid) in sessions} - killed:
        for pid in members:
            with suppress(ProcessLookupError, PermissionError):
                os.kill(pid, signal.SIGKILL)
        killed |= members


def _with_descendants(sessions: set[int]) -> set[int]:
    """Add the sessions that their members have started."""
    links = {(_session_of(parent), _session_of(pid)) for pid, parent in _parents().items()}
    while new := {child for parent, child in links if parent in sessions and child} - sessions:
        sessions = sessions | new
    return sessions


def _pids() -> list[int]:
    if not os.path.exists("/proc/self/stat"):
        return list(_parents())
    return [int(name) for name in os.listdir("/proc") if name.isdigit()]


def _parents() -> dict[int, int]:
    parents = {}
    if not os.path.exists("/proc/self/stat"):
        with suppress(OSError):
            listing = subprocess.run(["ps", "-A", "-o", "pid=", "-o", "ppid="], capture_output=True)
            numbers = list(map(int, listing.stdout.split()))
            parents = dict(zip(numbers[::2], numbers[1::2], strict=True))
        return parents
    for pid in _pids():
        with suppress(OSError, IndexError):
            status = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2]
            parents[pid] = int(status.split()[1])
    return parents


def _session_of(pid: int) -> int:
    try:
        return os.getsid(pid) if pid else 0
    except OSError:
        return 0
