"""Linux and macOS."""

import ctypes
import errno
import os
import resource
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

assert sys.platform != "win32"  # for type checkers

COMPILER_FLAGS = ["-O3", "-g0", "-ffp-contract=off", "-w"]
C_LIBRARIES = ["m"]
CONSOLE_ENCODINGS: list[str] = []  # besides the locale's
FULL_DISK = {os.strerror(code): code for code in (errno.ENOSPC, errno.EDQUOT)}

_SPARE_DESCRIPTORS = 32


class Program:
    """It has a session of its own, which Ctrl-C does not reach."""

    def __init__(self, arguments: list[str], **keywords: Any) -> None:
        self.process = subprocess.Popen(arguments, start_new_session=True, **keywords)

    def wait(self) -> None:
        self.process.wait()

    def kill_family(self) -> None:
        """Tools such as `timeout` and `mpirun` leave the process group, but not the session."""
        sessions, killed = {self.process.pid}, set[int]()
        if self.process.returncode is None:
            sessions = _with_descendants(sessions)
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, signal.SIGKILL)
        while members := {pid for pid in _pids() if _session_of(pid) in sessions} - killed:
            for pid in members:
                with suppress(ProcessLookupError, PermissionError):
                    os.kill(pid, signal.SIGKILL)
            killed |= members


def describe_exit(status: int) -> str:
    if status < 0:
        return f"ended by signal {-status} ({signal.strsignal(-status)})"
    return f"exit status {status}"


def find_program(name: str) -> str | None:
    return shutil.which(name)


def process_exists(pid: int) -> bool:
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return False
    except PermissionError:
        return True
    try:  # a killed process lingers until its parent asks about it
        return Path(f"/proc/{pid}/stat").read_bytes().rpartition(b") ")[2][:1] != b"Z"
    except OSError:
        return True


def reserve_descriptors(workers: int, each: int) -> None:
    """Raise the limit on open files as far as the workers need; or refuse them at once."""
    needed = workers * each + _SPARE_DESCRIPTORS
    with suppress(OSError):
        needed += len(os.listdir("/dev/fd"))
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    try:
        if 0 <= soft < needed:
            resource.setrlimit(resource.RLIMIT_NOFILE, (needed, hard))
    except (OSError, ValueError):
        raise ValueError(
            f"workers: {workers} of them need {needed} open files, and the limit is {hard}; use "
            "fewer, or raise it with ulimit -n"
        ) from None


def physical_memory() -> int:
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")


def is_closed_pipe(error: OSError) -> bool:
    return isinstance(error, BrokenPipeError)


def replace_file(draft: Path, target: Path) -> None:
    draft.replace(target)


def create_file(draft: Path, target: Path) -> None:
    """Give the draft the name `target`, unless that exists."""
    try:
        os.link(draft, target)
    except FileExistsError:
        raise
    except OSError:  # a file system without hard links
        target.touch(exist_ok=False)
        draft.replace(target)


def sync_file(descriptor: int) -> None:
    os.fsync(descriptor)
    if sys.platform == "darwin":  # where fsync stops at the drive's cache
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)


def sync_folder(folder: Path) -> None:
    """A new name is on disk only once its folder is. Some file systems cannot tell."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            sync_file(descriptor)
        finally:
            os.close(descriptor)


class _SymbolInfo(ctypes.Structure):
    _fields_ = (("path", ctypes.c_char_p), ("others", ctypes.c_void_p * 3))


def keep_loaded(address: int) -> None:
    """If the address lies in a library, that stays loaded until the process ends."""
    info, pointer = _SymbolInfo(), ctypes.c_void_p(address)
    if address and ctypes.CDLL(None).dladdr(pointer, ctypes.byref(info)) and info.path:
        with suppress(OSError):  # the program itself cannot be opened
            ctypes.CDLL(os.fsdecode(info.path), os.RTLD_NOLOAD)  # ctypes never closes one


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
