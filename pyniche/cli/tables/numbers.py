"""The numbers of a table, whichever marks it uses for decimals and thousands."""

import math
import re
from functools import partial

from pyniche._text.numerals import number_or_text, parse_number, split_numbers
from pyniche.choice import Choice
from pyniche.cli.tables.grid import Grid, Numeral
from pyniche.cli.tables.header import clean
from pyniche.cli.variables import index_of

FAILURES = ("failed", "fail", "nan")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d*)?")
_OTHER_MARKS = re.compile(r",|\.\d{3}\.")
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


class Numbers:
    """Reads 1,5 and 1.5 alike; and 1,234 or 1.234 only if the table shows which is meant."""

    def __init__(self, grid: Grid, decimal: str | None) -> None:
        self.decimal, self.delimiter = decimal, grid.delimiter
        self.spellings: dict[str, dict[str, int]] = {}
        places = {key: [at] for key, at in grid.header.columns.items()} | grid.header.vectors
        texts = {
            key: [row[at] for _, row in grid.body for at in ats if type(row[at]) is not Numeral]
            for key, ats in places.items()
            if key not in ("reason", "status")
        }
        # Most tables have nothing but decimal points, and are read far faster.
        has_others = any(_OTHER_MARKS.search("\n".join(each)) for each in texts.values())
        self.is_plain = decimal != "," and not has_others
        self.marks: dict[str, set[str]] = {}
        for key, cells in texts.items() if has_others else ():
            cells = " ".join(cells).split() if key in grid.header.vectors else cells
            self.marks[key] = set(filter(None, map(_evident_mark, cells)))
        if not has_others and self.delimiter:
            cells = [cell for each in texts.values() for cell in each]
            self.marks[""] = {"."} if any(map(_evident_mark, cells)) else set()

    def read_variable(self, name: str, text: str, kind: object) -> float:
        if not isinstance(kind, Choice):
            return self.read(name, text)
        if name not in self.spellings:
            self.spellings[name] = {clean(str(value)): i for i, value in enumerate(kind.values)}
        if text in self.spellings[name]:
            return self.spellings[name][text]
        try:
            return index_of(kind, text, partial(self.read, name))
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None

    def read_extra(self, text: str) -> str | float:
        if not self.delimiter and type(text) is not Numeral:
            return text  # a workbook knows what is text
        return number_or_text(text, float if type(text) is Numeral else partial(self.read, ""))

    def read_vector(self, column: str, cells: list[str]) -> list[float] | None:
        while cells and not cells[-1]:
            cells.pop()
        texts = self._split(cells[0]) if len(cells) == 1 and type(cells[0]) is str else cells
        return [math.nan if t.lower() in FAILURES else self.read(column, t) for t in texts] or None

    def _split(self, cell: str) -> list[str]:
        """A comma between digits may be a decimal mark, unless the cell shows that it is none."""
        is_list = "." in cell or self.decimal == "." or (" " not in cell and cell.count(",") > 1)
        return split_numbers(cell) if is_list else re.findall(r"(?:[^\s,;()\[\]]|,(?=\d))+", cell)

    def read(self, column: str, text: str) -> float:
        if type(text) is Numeral or (self.is_plain and text.isascii() and "_" not in text):
            try:
                return float(text)
            except ValueError:
                pass
        text = clean(text)
        mark = self.decimal or _evident_mark(text) or self._mark_by_context(column, text)
        grouped = _GROUPED.fullmatch(text)
        plain = text.replace(grouped[1], "") if grouped and grouped[1] != mark else text
        try:
            if ("," if mark == "." else ".") in plain:
                raise ValueError
            return parse_number(plain.replace(",", "."))
        except ValueError:
            also = ", 'failed' or nothing" if column == "value" else ""
            raise ValueError(f"{column}: expected a number{also}, got {text!r}") from None

    def _mark_by_context(self, column: str, text: str) -> str:
        if not _AMBIGUOUS.fullmatch(text):
            return "."
        own = "," if "," in text else "."
        seen = self.marks.get(column) or set().union(*self.marks.values())
        if seen == {own} or (not seen and (own == "." or self.delimiter == ";")):
            return own
        if own == "." and own in seen and not self.marks.get(column):
            return own
        raise ValueError(
            f"{column}: {text!r} may have decimals or thousands; say which mark is the decimal one "
            "with --decimal . or --decimal ,"
        )


def _evident_mark(text: str) -> str | None:
    """The decimal mark that a number shows beyond doubt."""
    if _AMBIGUOUS.fullmatch(text):
        return None
    if grouped := _GROUPED.fullmatch(text):
        return grouped[2] or {",": ".", ".": ","}.get(grouped[1])
    match = re.fullmatch(r"[-+]?\d*([.,])\d*(?:[edEDqQ]?[-+]?\d+)?", text)
    return match[1] if match else None
