"""Named arrays as bytes, without pickles."""

import io
import json
import math
import reprlib
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Arrays: TypeAlias = Mapping[str, NDArray[Any]]


def pack(arrays: Arrays) -> bytes:
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)  # type: ignore[arg-type]
    return buffer.getvalue()


def unpack(data: bytes) -> dict[str, NDArray[Any]]:
    with np.load(io.BytesIO(data), allow_pickle=False) as archive:
        return dict(archive)


def part(arrays: Arrays, prefix: str) -> dict[str, NDArray[Any]]:
    return {name.removeprefix(prefix): arrays[name] for name in arrays if name.startswith(prefix)}


def checked(array: NDArray[Any], dtype: Any, *shape: int) -> NDArray[Any]:
    """Refuse an array from a file that is not what it should be."""
    if array.shape != shape or not np.can_cast(array.dtype, dtype, "same_kind"):
        raise ValueError(f"expected {np.dtype(dtype)} of shape {shape}, got {reprlib.repr(array)}")
    return np.ascontiguousarray(array, dtype)


def text(lines: Iterable[str]) -> NDArray[np.uint8]:
    return np.frombuffer("\n".join(lines).encode(), np.uint8)


def lines(text: NDArray[Any]) -> NDArray[np.object_]:
    return np.array(checked(text, np.uint8, text.size).tobytes().decode().splitlines(), object)


def join(arrays: Arrays) -> tuple[NDArray[Any], NDArray[Any]]:
    """Make one entry of thousands of small arrays: the archive takes 0.1 ms for each entry.

    The zeros at the end of each are left out, so that room which was never used takes no space.
    """
    parts = [array.tobytes().rstrip(b"\0") for array in arrays.values()]
    index = [
        (name, array.dtype.str, array.shape, len(stored))
        for (name, array), stored in zip(arrays.items(), parts, strict=True)
    ]
    return np.array(json.dumps(index).encode()), np.frombuffer(b"".join(parts), np.uint8)


def split(index: NDArray[Any], content: NDArray[Any]) -> Arrays:
    arrays, offset = {}, 0
    for name, dtype, shape, *stored in json.loads(index.item()):
        whole = np.zeros(math.prod(shape) * np.dtype(dtype).itemsize, np.uint8)
        size = stored[0] if stored else len(whole)  # the formats before 4 kept the zeros
        whole[:size] = checked(content[offset : offset + size], np.uint8, size)
        arrays[name], offset = whole.view(dtype).reshape(shape), offset + size
    return arrays
