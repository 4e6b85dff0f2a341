"""Excel workbooks, through openpyxl."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterable, Sequence
from datetime import date, datetime, time
from typing import Any

from pyniche._tables.header import Grid, Wanted, header_of
from pyniche.errors import require, unknown

_MOST_UNPACKED_BYTES = 2**30
_MOST_TITLE_ROWS = 100
_MOST_ROWS, _MOST_COLUMNS, _LONGEST_TEXT = 2**20, 2**14, 2**15 - 1  # Excel's own limits
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

_Sheets = dict[str, list[Sequence[Any]]]


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_grid(data: bytes, wanted: Wanted, sheet: str | None) -> Grid:
    sheets = _load(data, sheet, has_formulas=False)
    grids = {name: grid for name, rows in sheets.items() if (grid := _grid_of(rows, wanted))}
    grids = {name: grid for name, grid in grids.items() if not grid.header.missing} or grids
    if len(grids) > 1:
        raise ValueError(f"the sheets {list(grids)} all have results; choose one with --sheet")
    for name, grid in grids.items():
        _check_calculated(data, name, grid, sheets[name])
        rows = [place for place, row in enumerate(grid.rows) if set(row) != {""}]
        return grid._replace(lines=[grid.lines[r] for r in rows], rows=[grid.rows[r] for r in rows])
    raise wanted.not_found()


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
    headers = [header_of([str(_cell(t)) for t in row], wanted) for row in rows[:_MOST_TITLE_ROWS]]
    starts = [start for start, header in enumerate(headers) if header.is_plausible()]
    if not starts:
        return None
    start = min(starts, key=lambda start: bool(headers[start].missing))
    grid, titles = Grid(headers[start], [], [], header_line=start + 1), headers[start].titles
    for line, row in enumerate(rows[start + 1 :], start + 2):
        # Beyond the titles, people keep notes and sums.
        cells = [*map(_cell, row[: len(titles)]), *[""] * (len(titles) - len(row))]
        is_comment = str(cells[0]).startswith("#") and set(cells[1:]) <= {""}
        if cells != titles and not is_comment:
            grid.lines.append(line)
            grid.rows.append(cells)
    return grid


def _check_calculated(data: bytes, name: str, grid: Grid, rows: list[Sequence[Any]]) -> None:
    """A formula that a script wrote has no stored value, and would pass for an empty cell."""
    header = grid.header
    body = zip(grid.lines, grid.rows, strict=True)
    empty = [(line, at) for line, row in body for at in sorted(header.used()) if row[at] == ""]
    empty = [(line, at) for line, at in empty if None in rows[line - 1][at : at + 1]]
    formulas = _load(data, name, has_formulas=True)[name] if empty else []
    for line, at in empty:
        if any(formulas[line - 1][at : at + 1]):
            raise ValueError(
                f"row {line}: the formula under {header.titles[at]!r} has no stored value; open "
                "the workbook in a spreadsheet, and save it"
            )


def _cell(cell: Any) -> str | float:
    if isinstance(cell, bool):
        return str(cell)
    if isinstance(cell, int | float):
        return cell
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
        if isinstance(item, int) and abs(item) >= 10**15:  # a workbook's numbers have 15 digits
            item = str(item)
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
