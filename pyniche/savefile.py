"""The format of `Optimizer.save`: a NumPy .npz archive without pickles. See docs/formats.md."""

import io
import json
import math
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyniche.search import Arrays, Search
from pyniche.settings import Settings

FORMAT = "pyniche optimizer"
VERSION = 1


def encode(search: Search) -> bytes:
    header = {
        "format": FORMAT,
        "version": VERSION,
        "settings": search.settings.as_record(),
        "inner_version": search.settings.inner_version(),
    }
    arrays: dict[str, NDArray[Any]] = {"header": np.array(json.dumps(header))}
    arrays |= {f"stable/{name}": array for name, array in search.stable_state().items()}
    arrays["inner_index"], arrays["inner"] = _join(search.inner_state())
    return pack(arrays)


def decode(data: bytes, source: str) -> Search:
    try:
        arrays = unpack(data)
        header = json.loads(arrays["header"].item())
        is_ours, version = header["format"] == FORMAT, int(header["version"])
    except Exception as error:  # zipfile and NumPy raise a dozen kinds on damaged input
        raise ValueError(
            f"{source} is not a saved optimizer, or is truncated or damaged"
        ) from error
    if not is_ours:
        raise ValueError(f"{source} is not a saved optimizer")
    if version > VERSION:
        raise ValueError(
            f"{source} has format version {version}, from a newer pyniche; this one reads up to "
            f"version {VERSION}. Upgrade pyniche to open it"
        )
    try:
        settings = Settings.check(**header["settings"])
        current = header["inner_version"] == settings.inner_version()
        inner = _split(arrays["inner_index"], arrays["inner"]) if current else None
        return Search.resume(settings, _part(arrays, "stable/"), inner)
    except (KeyError, TypeError, ValueError) as error:
        raise ValueError(f"{source} is damaged, or from a newer pyniche: {error}") from error


def pack(arrays: Arrays) -> bytes:
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)  # type: ignore[arg-type]
    return buffer.getvalue()


def unpack(data: bytes) -> dict[str, NDArray[Any]]:
    with np.load(io.BytesIO(data), allow_pickle=False) as archive:
        return dict(archive)


def write_atomically(path: str | os.PathLike[str], data: bytes) -> None:
    """Leave either the old file or the whole new one, whatever happens."""
    target = Path(os.path.realpath(path))
    with draft_beside(target) as draft:
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        with suppress(FileNotFoundError):
            shutil.copymode(target, draft)
        draft.replace(target)


@contextmanager
def draft_beside(target: Path) -> Iterator[Path]:
    """Lend a new empty file in the folder of `target`. System errors name `target`."""
    draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(6)}.tmp")
    try:
        draft.touch(exist_ok=False)
        try:
            yield draft
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(target)) from None


def _part(arrays: Arrays, prefix: str) -> Arrays:
    return {name.removeprefix(prefix): arrays[name] for name in arrays if name.startswith(prefix)}


def _join(arrays: Arrays) -> tuple[NDArray[Any], NDArray[Any]]:
    """Make one entry of thousands of small arrays: the archive takes 0.1 ms for each entry."""
    index = [(name, array.dtype.str, array.shape) for name, array in arrays.items()]
    content = b"".join(array.tobytes() for array in arrays.values())
    return np.array(json.dumps(index).encode()), np.frombuffer(content, np.uint8)


def _split(index: NDArray[Any], content: NDArray[Any]) -> Arrays:
    arrays, offset = {}, 0
    for name, dtype, shape in json.loads(index.item()):
        arrays[name] = np.frombuffer(content.data, dtype, math.prod(shape), offset).reshape(shape)
        offset += arrays[name].nbytes
    return arrays
