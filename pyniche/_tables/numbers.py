"""The numbers of a table, whichever marks it uses for decimals and thousands."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from pyniche._inputs.checks import Floats, reals
from pyniche._tables.header import Grid, clean
from pyniche._text.numerals import (
    format_number,
    number_or_text,
    parse_number,
    split_numbers,
    with_usual_words,
)
from pyniche.choice import Choice
from pyniche.errors import unknown

FAILURES = ("failed", "fail", "nan")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d*)?")
_OTHER_MARKS = re.compile(r",|\.\d{3}\.")
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell)


class Numbers:
    """Reads 1,5 and 1.5 alike; and 1,234 or 1.234 only if the table shows which is meant."""

    def __init__(self, grid: Grid, decimal: str | None) -> None:
        self.decimal, self.delimiter = decimal, grid.delimiter
        header = grid.header
        places = {key: [at] for key, at in (header.columns | header.variables).items()}
        texts = {
            key: [row[at] for row in grid.rows for at in ats if type(row[at]) is str]
            for key, ats in (places | header.vectors).items()
            if key in header.variables or key not in ("reason", "status")
        }
        # Most tables have nothing but decimal points, and are read far faster.
        has_others = any(_OTHER_MARKS.search("\n".join(each)) for each in texts.values())
        self.is_plain = decimal != "," and not has_others
        self.marks: dict[str, set[str]] = {}
        for key, cells in texts.items() if has_others else ():
            cells = " ".join(cells).split() if key in header.vectors else cells
            self.marks[key] = set(filter(None, map(_evident_mark, cells)))
        if not has_others and self.delimiter:
            is_evident = (_evident_mark(c) for each in texts.values() for c in each if "." in c)
            self.marks[""] = {"."} if any(is_evident) else set()

    def chooser(self, name: str, choice: Choice) -> Callable[[Any], float]:
        """Return a function that gives the index of a cell's value."""
        spellings = {clean(str(value)): index for index, value in enumerate(choice.values)}
        spellings |= {str(value): index for index, value in enumerate(choice.values)}

        def index(cell: Any) -> float:
            if (text := str(cell)) in spellings:
                return spellings[text]
            try:
                return index_of(choice, text, lambda _: self.read(name, cell))
            except ValueError as error:
                raise ValueError(f"{name}: {error}") from None

        return index

    def read_extra(self, text: str) -> str | float:
        return number_or_text(text, partial(self._parse, ""))

    def read_vector(self, column: str, cells: Any) -> Floats:
        if len(cells) == 1 and not isinstance(cells[0], Real):
            cells = self._split(column, cells[0]) if type(cells[0]) is str else np.ravel(cells[0])
        if (plain := self.read_plain(cells)) is not None:
            return plain
        return np.array([math.nan if is_blank(c) else self.read(column, c) for c in cells])

    def _split(self, column: str, cell: str) -> list[str]:
        """A comma between digits may be a decimal mark, unless the cell shows that it is none."""
        cell = with_usual_words(cell)
        is_tight, is_enclosed = not re.search(r"[\s;]", cell), cell[0] in "[(" and cell[-1] in ")]"
        if column == "violation" and is_tight and not is_enclosed:
            return [cell]
        if "." in cell or self.decimal == "." or (is_tight and cell.count(",") + is_enclosed > 1):
            return split_numbers(cell)
        others = set().union(*(marks for key, marks in self.marks.items() if key != column))
        is_open = not (self.decimal or self.delimiter == ";" or "," in others)
        if column in ("residuals", "jac") and is_tight and "," in cell and is_open:
            raise ValueError(
                f"{column}: {cell!r} may be one number or two; say which mark is the decimal one "
                "with --decimal . or --decimal ,"
            )
        return re.findall(r"(?:[^\s,;()\[\]]|,(?=\d))+", cell)

    def read_plain(self, cells: Any) -> Floats | None:
        """Read many at once, if none needs a closer look."""
        with suppress(TypeError, ValueError):
            if self.is_plain and (text := "".join(cells)).isascii() and "_" not in text:
                return np.array(list(map(float, cells)))
        return None

    def read(self, column: str, cell: Any) -> float:
        if isinstance(cell, Real) and not isinstance(cell, bool):
            return float(reals(column, cell))
        return math.nan if str(cell).lower() in FAILURES else self._parse(column, str(cell))

    def _parse(self, column: str, text: str) -> float:
        if self.is_plain and text.isascii() and "_" not in text:
            with suppress(ValueError):
                return float(text)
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
            column = "violation" if column == "inequality" else column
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


def index_of(choice: Choice, text: str, parse: Callable[[str], float] = parse_number) -> float:
    """Find a value of a choice, as a table or a shell may have changed it."""
    texts = [str(value).strip() for value in choice.values]
    for spelling in (str, str.casefold):
        spelt = list(map(spelling, texts))
        if spelt.count(spelling(text.strip())) == 1:
            return spelt.index(spelling(text.strip()))
    try:
        number = parse(text)
    except ValueError:
        raise unknown("the value", text, texts) from None
    matches = []
    for index, own in enumerate(map(str, choice.values)):
        with suppress(ValueError):
            matches += [index] * math.isclose(parse_number(own), number, rel_tol=1e-9)
    if len(matches) != 1:  # a spreadsheet has made 3.1 of 3.10, and there are both
        raise unknown("the value", format_number(number), texts)
    return matches[0]


def _evident_mark(text: str) -> str | None:
    """The decimal mark that a number shows beyond doubt."""
    if _AMBIGUOUS.fullmatch(text):
        return None
    if grouped := _GROUPED.fullmatch(text):
        return grouped[2] or {",": ".", ".": ","}.get(grouped[1])
    match = re.fullmatch(r"[-+]?\d*([.,])\d*(?:[edEDqQ]?[-+]?\d+)?", text)
    return match[1] if match else None
