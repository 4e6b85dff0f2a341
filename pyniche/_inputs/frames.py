"""pandas frames as points and results. pandas itself is never imported."""

import math
from collections.abc import Sequence
from typing import Any

from pyniche._inputs.checks import Floats
from pyniche.errors import unknown


def is_frame(table: Any) -> bool:
    return hasattr(table, "columns") and hasattr(table, "to_dict")


def results_in(frame: Any, title: str, names: Sequence[str]) -> tuple[Floats, list[dict[str, Any]]]:
    """Return one column as the values, and the further columns as info."""
    if not is_frame(frame):
        raise TypeError(f"values: expected numbers; the name {title!r} needs a pandas frame as x")
    for name in (title, *names):
        if name not in frame.columns:
            raise unknown("x: the frame's columns", name, map(str, frame.columns))
    try:
        values = frame[title].replace("failed", None).to_numpy(float, na_value=math.nan)
    except (TypeError, ValueError) as error:
        raise ValueError(f"values: the column {title!r} is not all numbers: {error}") from None
    rest = frame.drop(columns=[title, *names])
    records = rest.astype(object).where(rest.notna(), None).to_dict("records") or [{}] * len(frame)
    return values, [
        {str(key): _plain(item) for key, item in record.items() if item is not None}
        for record in records
    ]


def _plain(item: Any) -> Any:
    return item if isinstance(item, str | int | float) else str(item)
