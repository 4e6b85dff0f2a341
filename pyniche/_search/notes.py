"""What a result shows beside an optimum, but no method needs: its equalities and its info."""

import json
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyniche._inputs.checks import Floats
from pyniche._inputs.info import Info
from pyniche._inputs.readings import Readings
from pyniche._search.arrays import Arrays

_SPARE_BYTES = 2**21  # noted before the points that the method has forgotten are dropped
_MOST_BYTES = 2**24  # that stay then, for the most valuable points
_OVERHEAD = 200  # of one note


class Notes:
    """Each is JSON text, under the bytes of its point. So it is small, and handed out as a copy."""

    def __init__(self) -> None:
        self.by_point: dict[bytes, str] = {}
        self.size, self.limit = 0, _SPARE_BYTES

    def add(self, x: Floats, readings: Readings) -> None:
        if readings.equality is None and readings.info is None:
            return
        for row in np.flatnonzero(np.isfinite(readings.values)):
            equality = [] if readings.equality is None else readings.equality[row].tolist()
            info = {} if readings.info is None else readings.info[row]
            if equality or info:
                self._put(x[row].tobytes(), json.dumps([equality, info]))

    def _put(self, key: bytes, text: str) -> None:
        self.by_point[key] = text
        self.size += len(key) + len(text) + _OVERHEAD

    def at(self, x: Floats, equalities: int) -> tuple[Floats, list[Info]]:
        texts = [self.by_point.get(point.tobytes()) for point in x]
        notes = [json.loads(text or "[[], {}]") for text in texts]
        rows = [equality or [np.nan] * equalities for equality, _ in notes]
        return np.array(rows, float).reshape(len(x), equalities), [info for _, info in notes]

    def drop(self, x: Floats) -> None:
        for point in x:
            self.by_point.pop(point.tobytes(), None)

    def is_full(self) -> bool:
        return self.size > self.limit

    def keep_only(self, x: Floats) -> None:
        old, self.by_point, self.size = self.by_point, {}, 0
        for key in (point.tobytes() for point in x):
            if key in old and self.size < _MOST_BYTES:
                self._put(key, old[key])
        self.limit = 2 * self.size + _SPARE_BYTES

    def state(self, dim: int) -> dict[str, NDArray[Any]]:
        text = "\n".join(self.by_point.values()).encode()
        x = np.frombuffer(b"".join(self.by_point), float).reshape(-1, dim)
        return {"notes_x": x, "notes": np.frombuffer(text, np.uint8)}

    def restore(self, stable: Arrays) -> None:
        texts = stable["notes"].tobytes().decode().splitlines()
        for x, text in zip(np.array(stable["notes_x"], float), texts, strict=True):
            self._put(x.tobytes(), text)
        self.limit += 2 * self.size
