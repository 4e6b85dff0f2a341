"""Excel workbooks, through openpyxl."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterable, Sequence
from datetime import date, datetime, time
from typing import Any

from pyniche._text.numerals import format_number
from pyniche.cli.tables.grid import Grid, Numeral, padded
from pyniche.cli.tables.header import Wanted, header_of
from pyniche.errors import require, unknown

_MOST_UNPACKED_BYTES = 2**30
_MOST_TITLE_ROWS = 100
_MOST_ROWS, _MOST_COLUMNS, _LONGEST_TEXT = 2**20, 2**14, 2**15 - 1  # Excel's own limits
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

_Sheets = dict[str, list[Sequence[Any]]]


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_grid(data: bytes, wanted: Wanted, sheet: str | None) -> Grid | None:
    sheets = _load(data, sheet, has_formulas=False)
    grids = {name: grid for name, rows in sheets.items() if (grid := _grid_of(rows, wanted))}
    if len(grids) > 1:
        raise ValueError(f"the sheets {list(grids)} all have results; choose one with --sheet")
    for name, grid in grids.items():
        _check_calculated(data, name, grid, sheets[name])
        return grid
    return None


def _load(data: bytes, sheet: str | None, has_formulas: bool) -> _Sheets:
    openpyxl = require("openpyxl", "excel")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(each.file_size for each in archive.infolist()) > _MOST_UNPACKED_BYTES:
                raise ValueError(f"it unpacks to over {_MOST_UNPACKED_BYTES >> 30} GiB")
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it drops
            book = openpyxl.load_workbook(io.BytesIO(data), True, data_only=not has_formulas)
            sheets: _Sheets = {}
            for each in book.worksheets:
                each.reset_dimensions()  # which some programs write wrongly
                sheets[each.title] = (
                    list(map(_items, each.rows)) if sheet in (None, each.title) else []
                )
    except Exception as error:  # zipfile, XML and openpyxl raise a dozen kinds on damaged input
        raise ValueError(
            f"this workbook cannot be read ({error}); save it as .xlsx with no password, or as CSV"
        ) from None
    if sheet is not None and sheet not in sheets:
        raise unknown("--sheet", sheet, sheets)
    return sheets


def _items(row: Sequence[Any]) -> list[Any]:
    """A formula may have given empty text, which is not the same as having no stored value."""
    return ["" if cell.value is None and cell.data_type == "str" else cell.value for cell in row]


def _grid_of(rows: list[Sequence[Any]], wanted: Wanted) -> Grid | None:
    for start, titles in enumerate(rows[:_MOST_TITLE_ROWS], 1):
        if header := header_of(list(map(_text, titles)), wanted, start):
            lines = enumerate((list(map(_text, row)) for row in rows[start:]), start + 1)
            width = len(header.titles)  # beyond which people keep notes and sums
            body = [(line, padded(row[:width], header)) for line, row in lines]
            return Grid(header, body)
    return None


def _check_calculated(data: bytes, name: str, grid: Grid, rows: list[Sequence[Any]]) -> None:
    """A formula that a script wrote has no stored value, and would pass for an empty cell."""
    header = grid.header
    used = [*header.columns.values(), *(at for each in header.vectors.values() for at in each)]
    empty = [(line, at) for line, row in grid.body for at in used if not row[at]]
    empty = [(line, at) for line, at in empty if None in rows[line - 1][at : at + 1]]
    formulas = _load(data, name, has_formulas=True)[name] if empty else []
    for line, at in empty:
        if any(formulas[line - 1][at : at + 1]):
            raise ValueError(
                f"row {line}: the formula under {header.titles[at]!r} has no stored value; open "
                "the workbook in a spreadsheet, and save it"
            )


def _text(cell: Any) -> str:
    if isinstance(cell, bool):
        return str(cell)
    if isinstance(cell, int | float):
        return Numeral(cell if isinstance(cell, int) else format_number(cell))
    if isinstance(cell, date | time):
        return cell.isoformat()
    return "" if cell is None else str(cell).strip()


def as_workbook(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    """Numbers keep all their digits, and text is never a formula."""
    openpyxl, table = require("openpyxl", "excel"), [header, *rows]
    if len(table) > _MOST_ROWS or len(header) > _MOST_COLUMNS:
        raise ValueError(
            f"a workbook holds {_MOST_ROWS:,} rows of {_MOST_COLUMNS:,} cells; write CSV instead"
        )
    if any(isinstance(item, str) and len(item) > _LONGEST_TEXT for row in table for item in row):
        raise ValueError(f"a workbook holds {_LONGEST_TEXT:,} letters a cell; write CSV instead")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("points")
    sheet.freeze_panes = "A2"
    for at, title in enumerate(header, 1):
        column = sheet.column_dimensions[openpyxl.utils.get_column_letter(at)]
        column.width = min(max(len(title) + 2, 24 if title.endswith("_at") else 13), 40)

    def cell_of(item: Any) -> Any:
        if not isinstance(item, str | float | datetime):
            return item
        is_number = isinstance(item, float) and math.isfinite(item)
        text = item.isoformat(timespec="milliseconds") if isinstance(item, datetime) else str(item)
        cell = openpyxl.cell.WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", text))
        cell.data_type = "n" if is_number else "s"
        return cell

    for row in table:
        sheet.append(list(map(cell_of, row)))
    book.save(data := io.BytesIO())
    return data.getvalue()
