"""Write CSV, JSON and workbooks whose numbers read back exactly, and whose text stays text."""

import csv
import io
import json
import math
import os
import sys
from collections.abc import Iterable, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from pyniche._disk import write_atomically
from pyniche._inputs.info import Info
from pyniche._tables.header import has_meaning
from pyniche._text.numerals import format_number
from pyniche.cli.tables.workbooks import as_workbook

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def add_output_flag(parser: Any) -> None:
    help = "a workbook if it ends in .xlsx; default: standard output"
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help=help)


def other_than_study(path: Path, study: str) -> Path:
    if path.exists() and os.path.samefile(path, study):
        raise ValueError("--output: that is the study itself")
    return path


def write_table(header: Sequence[str], rows: Iterable[Sequence[Any]], arguments: Any) -> None:
    if arguments.output is None or arguments.output.suffix.lower() != ".xlsx":
        text = as_csv(header, rows)
        needs_mark = arguments.output is not None and not text.isascii()  # or Excel garbles it
        write_text("\ufeff" * needs_mark + text, arguments)
    else:
        path = other_than_study(arguments.output, arguments.study)
        write_atomically(path, as_workbook(header, rows))


def write_text(text: str, arguments: Any) -> None:
    if arguments.output is None:
        sys.stdout.write(text)
    else:
        write_atomically(other_than_study(arguments.output, arguments.study), text.encode())


def as_csv(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in [header, *rows])
    return text.getvalue()


def as_json(data: Any) -> str:
    return json.dumps(_plain(data), indent=2, allow_nan=False) + "\n"


def info_columns(info: Sequence[Info], taken: Sequence[str]) -> tuple[list[str], list[list[Any]]]:
    """Return the titles and the rows. A title that `tell` would misread gets a prefix."""
    names = list(dict.fromkeys(name for each in info for name in each))
    titles: list[str] = []
    for name in names:
        while name in titles or has_meaning(name, taken):
            name = f"info_{name}"
        titles.append(name)
    return titles, [[each.get(name) for name in names] for each in info]


def _cell(item: Any) -> str:
    if isinstance(item, str):
        # A spreadsheet set to semicolons or tabs would start a new cell after those.
        for separator in ";\t\r\n":
            for start in "=+-@":
                item = item.replace(f"{separator}{start}", f"{separator}'{start}")
        return f"'{item}" if item.lstrip(" ").startswith(_FORMULA_STARTS) else item
    if isinstance(item, float):
        return format_number(item) if item != -math.inf else "'-inf"
    if isinstance(item, bool):
        return str(item).lower()
    return "" if item is None else str(_plain(item))


def _plain(data: Any) -> Any:
    """JSON has no NaN, infinity or time."""
    if isinstance(data, dict):
        return {key: _plain(item) for key, item in data.items()}
    if isinstance(data, np.ndarray):
        return _plain(data.tolist())
    if isinstance(data, list | tuple):
        return [_plain(item) for item in data]
    if isinstance(data, datetime):
        return data.isoformat(timespec="milliseconds")
    return None if isinstance(data, float) and not math.isfinite(data) else data
