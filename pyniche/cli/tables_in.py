"""Read a table of results in the forms that people and spreadsheets save it in."""

import codecs
import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pyniche._text.numerals import parse_number

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# Only names can tell code pages apart, so the one that matches most of them is taken.
_CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp932",
    "gbk",
    "cp850",
    "mac-roman",
]
_DELIMITERS = ",;\t| "
_FAILURES = ("failed", "fail", "nan")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d*)?")
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


@dataclass(frozen=True)
class Row:
    line: int
    id: int | None
    variables: dict[str, float]  # those that the row gives
    value: float  # NaN: failed
    violation: float
    reason: str | None


@dataclass(frozen=True)
class _Cells:
    delimiter: str
    columns: dict[str, int]
    rows: list[tuple[int, list[str]]]  # with their line numbers; the header is first


def read_rows(
    data: bytes, names: Sequence[str], decimal: str | None, encoding: str | None
) -> tuple[list[Row], int]:
    """Return the measured rows, and the number of those that are not measured yet."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError("this is a workbook; save it as CSV")
    readings = (_split(text, d, names) for text in _decodings(data, encoding) for d in _DELIMITERS)
    cells = max(filter(None, readings), key=lambda each: len(each.columns), default=None)
    if cells is None:
        raise ValueError(
            "no header row was found; expected the column 'value', with 'id' or with all the "
            f"variables ({', '.join(names)})"
        )
    (_, header), *body = cells.rows
    body = [(line, row) for line, row in body if row != header and not row[0].startswith("#")]
    numbers = _Numbers(cells, body, decimal)
    rows, unmeasured = [], 0
    for line, row in body:
        try:
            if any(row[len(header) :]):
                raise ValueError(
                    f"it has more cells than the header's {len(header)}; if it has decimal commas, "
                    "quote them or separate the columns by semicolons"
                )
            parsed = _parse(
                line, {key: _cell(row, at) for key, at in cells.columns.items()}, names, numbers
            )
        except ValueError as error:
            raise ValueError(f"row {line}: {error}") from None
        if parsed is None:
            unmeasured += 1
        else:
            rows.append(parsed)
    return rows, unmeasured


def _parse(line: int, row: dict[str, str], names: Sequence[str], numbers: "_Numbers") -> Row | None:
    has_failed = row["value"].lower() in _FAILURES
    violation = numbers.read("violation", row["violation"]) if row.get("violation") else 0.0
    # A forbidden point may have a violation and no value.
    if not row["value"] and not violation > 0:
        return None
    id = numbers.read("id", row["id"]) if row.get("id") else None
    if id is not None and not (id.is_integer() and 0 < id < 2**53):
        raise ValueError(f"id: expected a whole number from 1 up, got {row['id']!r}")
    variables = {name: numbers.read(name, row[name]) for name in names if row.get(name)}
    for name, number in variables.items():
        if not math.isfinite(number):
            raise ValueError(f"{name}: expected a finite number, got {row[name]!r}")
    value = math.nan if has_failed or not row["value"] else numbers.read("value", row["value"])
    return Row(
        line,
        None if id is None else int(id),
        variables,
        value,
        violation,
        row.get("reason") or None,
    )


class _Numbers:
    """Reads 1,5 and 1.5 alike; and 1,234 or 1.234 only if the table shows which is meant."""

    def __init__(
        self, cells: _Cells, body: list[tuple[int, list[str]]], decimal: str | None
    ) -> None:
        self.decimal = decimal
        self.delimiter = cells.delimiter
        self.marks = {
            key: {mark for _, row in body if (mark := _evident_mark(_cell(row, at)))}
            for key, at in cells.columns.items()
            if key != "reason"
        }

    def read(self, column: str, text: str) -> float:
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
        seen = self.marks[column] or set().union(*self.marks.values())
        if seen == {own} or (not seen and (own == "." or self.delimiter == ";")):
            return own
        if own == "." and own in seen and not self.marks[column]:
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


def _decodings(data: bytes, encoding: str | None) -> Iterator[str]:
    encoding = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data.count(0) > len(data) / 4:
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        yield data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"--encoding: {encoding!r} is not known") from None
    except UnicodeDecodeError as error:
        if encoding is not None:
            raise ValueError(f"it is not valid {encoding}: {error}") from None
        yield from (data.decode(page, errors="replace") for page in _CODE_PAGES)


def _split(text: str, delimiter: str, names: Sequence[str]) -> _Cells | None:
    """Split by one delimiter, from the header row on; or return None if that shows no header."""
    lines = io.StringIO(text.replace("\ufeff", "").rstrip("\x1a\0"), newline=None).readlines()
    if delimiter == " ":
        lines = [line.strip() + "\n" for line in lines]
    for start, line in enumerate(lines):
        if "value" not in line.casefold():
            continue
        _, header = next(_records([line], start, delimiter, strict=False))
        columns = _columns(header, names, start + 1)
        if "value" in columns and ("id" in columns or all(name in columns for name in names)):
            body = _records(lines[start + 1 :], start + 1, delimiter, strict=True)
            while not header[-1]:
                header.pop()
            return _Cells(
                delimiter, columns, [(start + 1, header), *(r for r in body if any(r[1]))]
            )
    return None


def _records(
    lines: list[str], before: int, delimiter: str, strict: bool
) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    first = before + 1
    try:
        for record in reader:
            last = before + reader.line_num
            # An unclosed quote would swallow the rows after it.
            if (
                strict
                and last > first
                and "".join(lines[first - before - 1 : last - before]).count('"') % 2
            ):
                raise csv.Error("a quote is not closed")
            yield first, [_clean(cell) for cell in record]
            first = last + 1
    except csv.Error as error:
        raise ValueError(f"row {first}: {error}") from None


def _columns(header: list[str], names: Sequence[str], line: int) -> dict[str, int]:
    keys = ["id", "value", "violation", "reason", *names]
    columns: dict[str, int] = {}
    for at, title in enumerate(header):
        title = title.lstrip("# ") if title not in keys else title
        exact = [key for key in keys if _clean(key) == title]
        for key in exact or [key for key in keys if _fold(key) == _fold(title)]:
            if key in columns:
                raise ValueError(f"row {line}: two columns are called {key!r}")
            columns[key] = at
    return columns


def _clean(cell: str) -> str:
    """Trim a cell, and undo the marks that spreadsheets put around text."""
    cell = unicodedata.normalize("NFC", cell).replace("\u200b", "").replace("\N{MINUS SIGN}", "-")
    cell = re.sub(r"\s", " ", cell).strip()
    return re.sub(r"""^=?"(.*)"$|^'(.*?)'?$""", r"\1\2", cell)


def _fold(title: str) -> str:
    return re.sub(r"[ _]+", "_", unicodedata.normalize("NFKC", _clean(title)).casefold())


def _cell(row: list[str], at: int) -> str:
    return row[at] if at < len(row) else ""
