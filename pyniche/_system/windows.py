"""Windows. `posix` says what each name is for."""

import ctypes
import errno
import os
import re
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil
import pywintypes
import win32api
import win32con
import win32event
import win32file
import win32job
import winerror

assert sys.platform == "win32"  # for type checkers

COMPILER_FLAGS = ["/std:c11", "/utf-8"]
C_LIBRARIES: list[str] = []
CONSOLE_ENCODINGS = ["oem"]
_NO_ROOM = (winerror.ERROR_DISK_FULL, winerror.ERROR_HANDLE_DISK_FULL)
FULL_DISK = dict.fromkeys(
    [
        os.strerror(errno.ENOSPC),
        "not enough space on the disk",
        "The disk is full",
        *(ctypes.FormatError(code).rstrip(".") for code in _NO_ROOM),  # in the user's language
    ],
    errno.ENOSPC,
)

_LOOK_SECONDS = 0.05  # Ctrl-C cannot interrupt a wait
_READER_SECONDS = 2.0  # for which a virus scanner, say, may hold a file
_PIN_BY_ADDRESS = 0x1 | 0x4


class Program:
    """It has a hidden console, which Ctrl-C does not reach, and a job that holds its children."""

    def __init__(self, arguments: list[str], **keywords: Any) -> None:
        self.job = win32job.CreateJobObject(None, "")
        kind = win32job.JobObjectExtendedLimitInformation
        limits = win32job.QueryInformationJobObject(self.job, kind)
        limits["BasicLimitInformation"]["LimitFlags"] = win32job.JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE
        win32job.SetInformationJobObject(self.job, kind, limits)
        # Suspended, so that it can start nothing before it is in the job.
        flags = subprocess.CREATE_NO_WINDOW | win32con.CREATE_SUSPENDED
        self.process = subprocess.Popen(_command_line(arguments), creationflags=flags, **keywords)
        try:
            rights = win32con.PROCESS_SET_QUOTA | win32con.PROCESS_TERMINATE
            handle = win32api.OpenProcess(rights, False, self.process.pid)
            win32job.AssignProcessToJobObject(self.job, handle)
            psutil.Process(self.process.pid).resume()
        except BaseException as error:
            self.process.kill()
            self.process.wait()
            if isinstance(error, pywintypes.error):
                raise OSError(0, error.strerror, None, error.winerror) from None
            raise

    def wait(self) -> None:
        while self.process.returncode is None:
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(_LOOK_SECONDS)

    def kill_family(self) -> None:
        win32job.TerminateJobObject(self.job, 1)


def _command_line(arguments: list[str]) -> str | list[str]:
    """Only cmd.exe can run a batch file. Within quotes it leaves all but three signs alone."""
    if not arguments[0].lower().endswith((".bat", ".cmd")):
        return arguments
    for argument in arguments:
        if re.search(r'["%\r\n]', argument):
            raise ValueError(f'a batch file cannot be given ", % or a line break: {argument!r}')
    words = (each if re.fullmatch(r"[\w.+\-:\\/]+", each) else f'"{each}"' for each in arguments)
    shell = Path(win32api.GetSystemDirectory(), "cmd.exe")
    return f'"{shell}" /d /v:off /s /c "{" ".join(words)}"'


def describe_exit(status: int) -> str:
    return f"exit status {status}" if 0 <= status < 2**16 else f"exit status 0x{status % 2**32:08X}"


def find_program(name: str) -> str | None:
    """Before Python 3.12, `which` adds no extension to a path, and takes any file for a program."""
    extensions = os.environ.get("PATHEXT", ".COM;.EXE;.BAT;.CMD").lower().split(";")
    has_one = Path(name).suffix.lower() in extensions
    return next(filter(None, (shutil.which(name + e) for e in [""] * has_one + extensions)), None)


def process_exists(pid: int) -> bool:
    """`os.kill(pid, 0)` would send Ctrl-C."""
    try:
        handle = win32api.OpenProcess(win32con.SYNCHRONIZE, False, pid)
    except pywintypes.error as error:
        return bool(error.winerror == winerror.ERROR_ACCESS_DENIED)
    return bool(win32event.WaitForSingleObject(handle, 0) == win32event.WAIT_TIMEOUT)


def reserve_descriptors(workers: int, each: int) -> None:
    """Handles have no limit that matters."""


def physical_memory() -> int:
    return int(psutil.virtual_memory().total)


def is_closed_pipe(error: OSError) -> bool:
    return isinstance(error, BrokenPipeError) or (
        error.errno == errno.EINVAL and not error.filename
    )


def replace_file(draft: Path, target: Path) -> None:
    """A file cannot be replaced while anything reads it."""
    deadline = time.monotonic() + _READER_SECONDS
    while True:
        try:
            return _move(draft, target, win32file.MOVEFILE_REPLACE_EXISTING)
        except PermissionError:
            if time.monotonic() > deadline:
                complaint = "it cannot be replaced; does Excel or another program have it open?"
                raise PermissionError(errno.EACCES, complaint, str(target)) from None
            time.sleep(_LOOK_SECONDS)


def create_file(draft: Path, target: Path) -> None:
    _move(draft, target, 0)


def _move(draft: Path, target: Path, flags: int) -> None:
    try:
        win32file.MoveFileEx(str(draft), str(target), flags | win32file.MOVEFILE_WRITE_THROUGH)
    except pywintypes.error as error:
        raise OSError(0, error.strerror, str(target), error.winerror) from None


def sync_file(descriptor: int) -> None:
    os.fsync(descriptor)


def sync_folder(folder: Path) -> None:
    """A move has written its new name through."""


def keep_loaded(address: int) -> None:
    handle = ctypes.byref(ctypes.c_void_p())
    ctypes.windll.kernel32.GetModuleHandleExW(_PIN_BY_ADDRESS, ctypes.c_void_p(address), handle)
