"""The folders in which programs run, and what they leave there."""

import errno
import locale
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from pyniche._system import system

_OUTPUT_READ = 2**26  # bytes from the end of the output in which the value must lie
_SPARE_BYTES = 2**16
_JUDGED_LETTERS = 2**12


@contextmanager
def folder_for(workdir: Path | None, id: int) -> Iterator[Path]:
    if workdir is None:
        with tempfile.TemporaryDirectory(prefix="pyniche-", ignore_cleanup_errors=True) as name:
            yield Path(name)
        return
    if os.path.lexists(workdir) and not workdir.is_dir():
        raise NotADirectoryError(errno.ENOTDIR, "the work folder is no folder", str(workdir))
    workdir.mkdir(parents=True, exist_ok=True)
    for attempt in count(1):
        folder = workdir / (f"{id:06}" if attempt == 1 else f"{id:06}-{attempt}")
        try:
            folder.mkdir()
        except FileExistsError:
            continue  # an earlier attempt's output is kept
        yield folder
        return


def check_room(folder: Path, complaint: str = "") -> None:
    """On a full disk, a failure says nothing of the point, and a value may have lost digits."""
    try:
        with tempfile.TemporaryFile(dir=folder) as probe:
            probe.write(os.urandom(_SPARE_BYTES))  # which no file system can compress
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(folder)) from None
    for message, code in system.FULL_DISK.items():
        if message in complaint:  # the program may have cleaned up since
            raise OSError(code, f"the program reports: {message}", str(folder))


def tail(path: Path) -> str:
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - _OUTPUT_READ))
        return decoded(file.read()).replace("\r\n", "\n").strip()


def decoded(output: bytes) -> str:
    """Of two code pages, take that which gives more letters. Unknown bytes are kept as escapes."""
    with suppress(UnicodeDecodeError):
        return output.decode("utf-8-sig")
    texts = []
    for encoding in (locale.getencoding(), *system.CONSOLE_ENCODINGS):
        with suppress(UnicodeDecodeError):
            texts.append(output.decode(encoding))
    texts = texts or [output.decode("utf-8-sig", errors="backslashreplace")]
    return max(texts, key=lambda text: sum(map(str.isalpha, text[-_JUDGED_LETTERS:])))
