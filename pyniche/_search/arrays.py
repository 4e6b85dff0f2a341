"""Named arrays as bytes, without pickles."""

import io
import json
import math
from collections.abc import Mapping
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


def join(arrays: Arrays) -> tuple[NDArray[Any], NDArray[Any]]:
    """Make one entry of thousands of small arrays: the archive takes 0.1 ms for each entry."""
    index = [(name, array.dtype.str, array.shape) for name, array in arrays.items()]
    content = b"".join(array.tobytes() for array in arrays.values())
    return np.array(json.dumps(index).encode()), np.frombuffer(content, np.uint8)


def split(index: NDArray[Any], content: NDArray[Any]) -> Arrays:
    arrays, offset = {}, 0
    for name, dtype, shape in json.loads(index.item()):
        arrays[name] = np.frombuffer(content.data, dtype, math.prod(shape), offset).reshape(shape)
        offset += arrays[name].nbytes
    return arrays
