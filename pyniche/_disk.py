"""Write files so that they survive a crash or a power cut, whole."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pyniche._system import system


def write_atomically(path: str | os.PathLike[str], data: bytes) -> None:
    """Leave either the old file or the whole new one. A pipe or a device is written into."""
    if os.path.exists(path) and not os.path.isfile(path):
        with open(path, "wb") as stream:
            stream.write(data)
        return
    target = Path(os.path.realpath(path))
    with draft_beside(target) as draft:
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            system.sync_file(file.fileno())
        with suppress(FileNotFoundError):
            shutil.copymode(target, draft)
        system.replace_file(draft, target)


@contextmanager
def draft_beside(target: Path) -> Iterator[Path]:
    """Lend a new empty file in the folder of `target`. System errors name `target`."""
    draft = target.with_name(f".{target.name[:60]}.{secrets.token_hex(6)}.tmp")
    try:
        draft.touch(exist_ok=False)
        try:
            yield draft
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, error.strerror, str(target)) from None
    system.sync_folder(target.parent)
