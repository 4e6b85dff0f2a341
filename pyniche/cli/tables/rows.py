"""Read the rows of a table of results."""

import math
import re
import warnings
from dataclasses import dataclass, field
from typing import NamedTuple

from pyniche._inputs.info import MOST_BYTES, Info, of_one
from pyniche._text.records import Kinds
from pyniche.choice import Choice
from pyniche.cli.tables import delimited, workbooks
from pyniche.cli.tables.grid import Grid
from pyniche.cli.tables.header import Wanted
from pyniche.cli.tables.numbers import FAILURES, Numbers

# What a spreadsheet shows for a formula that failed, in any language; or for a narrow column.
_SPREADSHEET_ERROR = re.compile(r"#(?:[^\s#]+[!?]|\w/\w|N[VBD]|#{2,})")


@dataclass(slots=True)
class Row:
    line: int
    id: int | None
    variables: dict[str, float]  # those that the row gives
    value: float  # NaN: failed
    violation: list[float] | None  # of each constraint
    reason: str | None
    residuals: list[float] | None = None  # they decide the value
    jac: list[float] | None = None  # row by row
    equality: list[float] | None = None
    info: Info = field(default_factory=dict)


class Hints(NamedTuple):
    """What the user has said of a table."""

    decimal: str | None = None
    encoding: str | None = None
    value_column: str | None = None
    sheet: str | None = None


def read_rows(data: bytes, kinds: Kinds, residuals: bool, hints: Hints) -> tuple[list[Row], int]:
    """Return the measured rows, and the number of those that are not measured yet."""
    wanted = Wanted(list(kinds), residuals, hints.value_column or "value")
    if workbooks.is_workbook(data):
        grid = workbooks.read_grid(data, wanted, hints.sheet)
    else:
        grid = delimited.read_grid(data, wanted, hints.encoding)
    if grid is None:
        raise ValueError(f"no header row was found; expected {wanted.describe()}")
    grid = grid._replace(body=[each for each in grid.body if _is_data(*each, grid, kinds)])
    reader, rows = _Reader(grid, kinds, hints.decimal), []
    for line, cells in grid.body:
        try:
            rows.append(reader.row(line, cells))
        except ValueError as error:
            raise ValueError(f"row {line}: {error}") from None
    return [row for row in rows if row is not None], rows.count(None)


def _is_data(line: int, cells: list[str], grid: Grid, kinds: Kinds) -> bool:
    """Not an empty row, a repeated header, a comment, or what an export marks as withdrawn."""
    columns = grid.header.columns
    if cells == grid.header.titles or not any(cells):
        return False
    if "status" in columns and cells[columns["status"]] == "retracted":
        return False
    if not cells[0].startswith("#") or not grid.delimiter:
        return not cells[0].startswith("#") or any(cells[1:])
    first = next((kinds.get(key) for key, at in columns.items() if at == 0), "other")
    if isinstance(first, Choice) and cells[0] in first.values:
        return True
    if any(cells[1:]) and _SPREADSHEET_ERROR.fullmatch(cells[0]):
        return True
    if first == "other" and "value" in columns and cells[columns["value"]]:
        warnings.warn(f"row {line} begins with #, and is skipped as a comment", stacklevel=1)
    return False


class _Reader:
    def __init__(self, grid: Grid, kinds: Kinds, decimal: str | None) -> None:
        self.grid, self.columns, self.extras = grid, grid.header.columns, grid.header.extras()
        self.numbers = Numbers(grid, decimal)
        self.variables = [
            (n, self.columns[n], kind) for n, kind in kinds.items() if n in self.columns
        ]

    def row(self, line: int, cells: list[str]) -> Row | None:
        width, numbers = len(self.grid.header.titles), self.numbers
        if len(cells) > width and any(cells[width:]):
            raise ValueError(
                f"it has more cells than the header's {width}; if it has decimal commas, quote "
                "them or separate the columns by semicolons"
            )
        vectors = {
            key: numbers.read_vector(key, [cells[at] for at in places])
            for key, places in self.grid.header.vectors.items()
        }
        text, residuals = self._cell(cells, "value"), vectors.get("residuals")
        violation = vectors.get("inequality")
        if violation is None and (excess := self._cell(cells, "violation")):
            violation = [numbers.read("violation", excess)]
        # A forbidden point may have a violation and no value.
        if not (text or residuals or any(each > 0 for each in violation or ())):
            return None
        has_failed = text.lower() in FAILURES
        return Row(
            line,
            self._id(self._cell(cells, "id")),
            self._variables(cells),
            math.nan if has_failed or not text else numbers.read("value", text),
            violation,
            self._reason(self._cell(cells, "reason")),
            None if has_failed else residuals,
            vectors.get("jac"),
            vectors.get("equality"),
            self._info(cells) if self.extras else {},
        )

    def _cell(self, cells: list[str], key: str) -> str:
        return cells[self.columns[key]] if key in self.columns else ""

    def _id(self, text: str) -> int | None:
        id = self.numbers.read("id", text) if text else None
        if id is not None and not (id.is_integer() and 0 < id < 2**53):
            raise ValueError(f"id: expected a whole number from 1 up, got {text!r}")
        return None if id is None else int(id)

    def _variables(self, cells: list[str]) -> dict[str, float]:
        variables = {}
        for name, at, kind in self.variables:
            if cells[at]:
                variables[name] = self.numbers.read_variable(name, cells[at], kind)
                if not math.isfinite(variables[name]):
                    raise ValueError(f"{name}: expected a finite number, got {cells[at]!r}")
        return variables

    def _reason(self, text: str) -> str | None:
        if self.grid.has_unknown_encoding and not text.isascii():
            raise ValueError(
                f"reason: {text!r} is in an unknown encoding; name it, as in --encoding cp1251"
            )
        return text or None

    def _info(self, cells: list[str]) -> Info:
        """A column that no one asked to keep must not keep the values out."""
        texts = {title: cells[at] for title, at in self.extras.items() if cells[at]}
        if self.grid.has_unknown_encoding and not "".join([*texts, *texts.values()]).isascii():
            warnings.warn("text in an unknown encoding is not kept; give --encoding", stacklevel=1)
            texts = {title: text for title, text in texts.items() if (title + text).isascii()}
        try:
            return of_one({title: self.numbers.read_extra(t) for title, t in texts.items()})
        except ValueError:
            limit = f"the further columns of a row exceed {MOST_BYTES} bytes, and are not kept"
            warnings.warn(limit, stacklevel=1)
            return {}
