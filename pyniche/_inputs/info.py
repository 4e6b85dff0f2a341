"""Check the other outputs of an evaluation, which are kept but not optimised."""

import json
import os
import reprlib
from collections.abc import Mapping, Sized
from datetime import date, time, timedelta
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pyniche._inputs.checks import is_frame, is_missing

MOST_BYTES = 2**16  # of one evaluation's, as JSON

Info: TypeAlias = dict[str, str | float | None]
Infos: TypeAlias = NDArray[np.object_]  # one a point, which may be empty


def checked(info: Any, count: int, name: str = "info") -> Infos | None:
    """Take one mapping a point, or a mapping of columns. Return None if all are empty."""
    if isinstance(info, Mapping):
        info = _rows_of_columns(info, count, name)
    elif is_frame(info):
        info = info.to_dict("records")
    if not isinstance(info, list | tuple | np.ndarray):
        raise TypeError(f"{name}: expected a dict for each point, got {reprlib.repr(info)}")
    if len(info) != count:
        raise ValueError(f"{name}: expected {count} dict(s), one a point, got {len(info)}")
    rows = [of_one(each, name) for each in info]
    return np.array(rows, object) if any(rows) else None


def of_one(info: Any, name: str = "info") -> Info:
    if info is None:
        return {}
    if not isinstance(info, Mapping):
        raise TypeError(f"{name}: expected a dict for each point, got {reprlib.repr(info)}")
    for key in info:
        if not isinstance(key, str) or not key:
            raise TypeError(f"{name}: expected names that are non-empty text, got {key!r}")
    plain = {_text(key): _plain(item, f"{name}[{key!r}]") for key, item in info.items()}
    if (size := len(json.dumps(plain, ensure_ascii=False).encode())) > MOST_BYTES:
        raise ValueError(
            f"{name}: expected at most {MOST_BYTES} bytes a point, got {size}; "
            "keep bulky output in a file, and give its name"
        )
    return plain


def split(answer: Any, count: int, name: str) -> tuple[Any, Infos | None]:
    """Take the values out of mappings with the key "value". The rest of each is its info."""
    if isinstance(answer, Mapping):
        value, rest = _value_and_rest(answer, name)
        return value, checked(rest, count, name)
    if isinstance(answer, list | tuple) and any(isinstance(each, Mapping) for each in answer):
        values, rests = zip(*(_value_and_rest(each, name) for each in answer), strict=True)
        return values if len(values) > 1 else values[0], checked(rests, count, name)
    return answer, None


def _value_and_rest(answer: Any, name: str) -> tuple[Any, Any]:
    if not isinstance(answer, Mapping):
        return answer, None
    if "value" not in answer:
        raise ValueError(f"{name}: expected the key 'value', got {reprlib.repr(list(answer))}")
    return answer["value"], {key: item for key, item in answer.items() if key != "value"}


def _rows_of_columns(columns: Mapping[Any, Any], count: int, name: str) -> list[dict[Any, Any]]:
    """A single item stands for a whole column."""
    rows: list[dict[Any, Any]] = [{} for _ in range(count)]
    for key, column in columns.items():
        is_column = isinstance(column, Sized) and not isinstance(column, str | bytes | Mapping)
        if not is_column or getattr(column, "ndim", 1) == 0:
            column = [column] * count
        elif len(column) != count:
            raise ValueError(
                f"{name}[{key!r}]: expected a number or text for each of {count} point(s), "
                f"got {reprlib.repr(column)}"
            )
        for row, item in zip(rows, column, strict=True):
            row[key] = item
    return rows


def _plain(item: Any, name: str) -> Any:
    if isinstance(item, np.datetime64 | np.timedelta64):  # nanoseconds would become an integer
        item = item.astype(f"{item.dtype.char}8[us]")
    item = item.item() if isinstance(item, np.generic | np.ndarray) and item.size == 1 else item
    item = os.fspath(item) if isinstance(item, os.PathLike) else item
    if is_missing(item):
        return None
    if isinstance(item, date | time):
        return item.isoformat()
    if isinstance(item, timedelta):
        return item.total_seconds()
    if not isinstance(item, str | int | float):
        raise TypeError(f"{name}: expected a number or text, got {reprlib.repr(item)}")
    return _text(item) if isinstance(item, str) else item


def _text(text: str) -> str:
    return text.encode(errors="replace").decode()
