"""Read a table of results in the forms that people and spreadsheets save it in."""

import codecs
import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

from pyniche._inputs.info import Info
from pyniche._text.numerals import number_or_text, parse_number, split_numbers
from pyniche._text.records import Kinds
from pyniche.choice import Choice
from pyniche.cli.variables import index_of
from pyniche.study.study import RESERVED_NAMES

# A vector stands in the one column of its name, or in numbered ones: residual_1, residual_2, ...
VECTORS = {"residuals": "residual", "jac": "jac", "inequality": "violation", "equality": "equality"}
_NUMBERED = re.compile(
    r"(residual|jac|violation|equality)s?[ _\[]?(\d{1,9})\]?", re.IGNORECASE | re.ASCII
)
_LONGEST_CELL = 2**27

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
    violation: list[float] | None  # of each constraint
    reason: str | None
    residuals: list[float] | None = None  # they decide the value
    jac: list[float] | None = None  # row by row
    equality: list[float] | None = None
    info: Info = field(default_factory=dict)


@dataclass(frozen=True)
class _Cells:
    delimiter: str
    columns: dict[str, int]
    vectors: dict[str, list[int]]  # the columns of each, in order
    rows: list[tuple[int, list[str]]]  # with their line numbers; the header is first

    def recognised(self) -> int:
        return len(self.columns) + len(self.vectors)


def read_rows(
    data: bytes,
    kinds: Kinds,
    decimal: str | None,
    encoding: str | None,
    residuals: bool = False,
) -> tuple[list[Row], int]:
    """Return the measured rows, and the number of those that are not measured yet."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError("this is a workbook; save it as CSV")
    names = list(kinds)
    csv.field_size_limit(_LONGEST_CELL)
    texts = _decodings(data, encoding)
    readings = (_split(text, d, names, residuals) for text in texts for d in _DELIMITERS)
    cells = max(filter(None, readings), key=_Cells.recognised, default=None)
    if cells is None:
        wanted = "'residuals' or 'residual_1' and so on" if residuals else "'value'"
        raise ValueError(
            f"no header row was found; expected the column {wanted}, with 'id' or with all the "
            f"variables ({', '.join(names)})"
        )
    (_, header), *body = cells.rows
    body = [(line, row) for line, row in body if row != header and not row[0].startswith("#")]
    numbers = _Numbers(cells, body, decimal)
    used = {*cells.columns.values(), *(at for places in cells.vectors.values() for at in places)}
    extras = _extra_columns(header, used)
    rows, unmeasured = [], 0
    for line, row in body:
        try:
            if any(row[len(header) :]):
                raise ValueError(
                    f"it has more cells than the header's {len(header)}; if it has decimal commas, "
                    "quote them or separate the columns by semicolons"
                )
            vectors = {
                key: numbers.read_vector(key, [_cell(row, at) for at in places])
                for key, places in cells.vectors.items()
            }
            texts_by_key = {key: _cell(row, at) for key, at in cells.columns.items()}
            parsed = _parse(line, texts_by_key, vectors, kinds, numbers)
        except ValueError as error:
            raise ValueError(f"row {line}: {error}") from None
        if parsed is None:
            unmeasured += 1
        else:
            for title, at in extras.items():
                if _cell(row, at):
                    parsed.info[title] = number_or_text(row[at], numbers.read_extra)
            rows.append(parsed)
    return rows, unmeasured


def has_meaning(title: str, names: Sequence[str]) -> bool:
    """Whether a column of this title is anything but info."""
    plain = _fold(title.lstrip("# "))
    is_vector = plain in VECTORS or _NUMBERED.fullmatch(plain)
    return bool(is_vector) or plain in map(_fold, ("", *RESERVED_NAMES, *names))


def _extra_columns(header: list[str], used: set[int]) -> dict[str, int]:
    """The further columns, but for those that a study's own tables have."""
    extras: dict[str, int] = {}
    for at, title in enumerate(header):
        if at not in used and _fold(title.lstrip("# ")) not in ("", *RESERVED_NAMES):
            extras[f"{title} ({at + 1})" if title in extras else title] = at
    return extras


def _parse(
    line: int,
    row: dict[str, str],
    vectors: dict[str, list[float] | None],
    kinds: Kinds,
    numbers: "_Numbers",
) -> Row | None:
    text, residuals = row.get("value", ""), vectors.get("residuals")
    has_failed = text.lower() in _FAILURES
    violation = vectors.get("inequality")
    if violation is None and row.get("violation"):
        violation = [numbers.read("violation", row["violation"])]
    # A forbidden point may have a violation and no value.
    if not (text or residuals or any(each > 0 for each in violation or ())):
        return None
    id = numbers.read("id", row["id"]) if row.get("id") else None
    if id is not None and not (id.is_integer() and 0 < id < 2**53):
        raise ValueError(f"id: expected a whole number from 1 up, got {row['id']!r}")
    variables = {
        name: numbers.read_variable(name, row[name], kind)
        for name, kind in kinds.items()
        if row.get(name)
    }
    for name, number in variables.items():
        if not math.isfinite(number):
            raise ValueError(f"{name}: expected a finite number, got {row[name]!r}")
    value = math.nan if has_failed or not text else numbers.read("value", text)
    return Row(
        line,
        None if id is None else int(id),
        variables,
        value,
        violation,
        row.get("reason") or None,
        None if has_failed else residuals,
        vectors.get("jac"),
        vectors.get("equality"),
    )


class _Numbers:
    """Reads 1,5 and 1.5 alike; and 1,234 or 1.234 only if the table shows which is meant."""

    def __init__(
        self, cells: _Cells, body: list[tuple[int, list[str]]], decimal: str | None
    ) -> None:
        self.decimal = decimal
        self.delimiter = cells.delimiter
        self.spellings: dict[str, dict[str, int]] = {}
        self.marks = {
            key: {mark for _, row in body if (mark := _evident_mark(_cell(row, at)))}
            for key, at in cells.columns.items()
            if key != "reason"
        }
        for key, places in cells.vectors.items():
            texts = (text for _, row in body for at in places for text in _cell(row, at).split())
            self.marks[key] = {mark for text in texts if (mark := _evident_mark(text))}

    def read_variable(self, name: str, text: str, kind: object) -> float:
        if not isinstance(kind, Choice):
            return self.read(name, text)
        if name not in self.spellings:
            self.spellings[name] = {_clean(str(value)): i for i, value in enumerate(kind.values)}
        if text in self.spellings[name]:
            return self.spellings[name][text]
        try:
            return index_of(kind, text, partial(self.read, name))
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None

    def read_extra(self, text: str) -> float:
        return self.read("", text)

    def read_vector(self, column: str, cells: list[str]) -> list[float] | None:
        while cells and not cells[-1]:
            cells.pop()
        texts = self._split(cells[0]) if len(cells) == 1 else cells
        return [math.nan if t.lower() in _FAILURES else self.read(column, t) for t in texts] or None

    def _split(self, cell: str) -> list[str]:
        """A comma between digits may be a decimal mark, unless the cell shows that it is none."""
        is_list = "." in cell or self.decimal == "." or (" " not in cell and cell.count(",") > 1)
        return split_numbers(cell) if is_list else re.findall(r"(?:[^\s,;()\[\]]|,(?=\d))+", cell)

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


def _split(text: str, delimiter: str, names: Sequence[str], residuals: bool) -> _Cells | None:
    """Split by one delimiter, from the header row on; or return None if that shows no header."""
    lines = io.StringIO(text.replace("\ufeff", "").rstrip("\x1a\0"), newline=None).readlines()
    if delimiter == " ":
        lines = [line.strip() + "\n" for line in lines]
    for start, line in enumerate(lines):
        if ("residual" if residuals else "value") not in line.casefold():
            continue
        _, header = next(_records([line], start, delimiter, strict=False))
        columns, vectors = _columns(header, names, start + 1)
        if not residuals:
            vectors.pop("residuals", None)  # a solver's own, of no concern here
        has_results = "residuals" in vectors if residuals else "value" in columns
        if has_results and ("id" in columns or all(name in columns for name in names)):
            body = _records(lines[start + 1 :], start + 1, delimiter, strict=True)
            while not header[-1]:
                header.pop()
            rows = [(start + 1, header), *(record for record in body if any(record[1]))]
            return _Cells(delimiter, columns, vectors, rows)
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


def _columns(
    header: list[str], names: Sequence[str], line: int
) -> tuple[dict[str, int], dict[str, list[int]]]:
    """Return the column of each single field, and the columns of each vector."""
    keys = ["id", "value", "violation", "reason", *names]
    exact, folded = {_clean(key): key for key in keys}, {_fold(key) for key in keys}
    columns: dict[str, int] = {}
    numbered: dict[str, list[tuple[int, int]]] = {}
    for at, title in enumerate(header):
        title = title.lstrip("# ") if title not in keys else title
        plain = _fold(title)
        if plain in folded:
            for key in [exact[title]] if title in exact else [k for k in keys if _fold(k) == plain]:
                if key in columns:
                    raise ValueError(f"row {line}: two columns are called {key!r}")
                columns[key] = at
        elif match := _NUMBERED.fullmatch(f"{VECTORS[plain]}1" if plain in VECTORS else plain):
            key = next(key for key, stem in VECTORS.items() if stem == match[1])
            numbered.setdefault(key, []).append((int(match[2]), at))
    return columns, {key: [at for _, at in sorted(places)] for key, places in numbered.items()}


def _clean(cell: str) -> str:
    """Trim a cell, and undo the marks that spreadsheets put around text."""
    cell = unicodedata.normalize("NFC", cell).replace("\u200b", "").replace("\N{MINUS SIGN}", "-")
    cell = re.sub(r"\s", " ", cell).strip()
    return re.sub(r"""^=?"(.*)"$|^'(.*?)'?$""", r"\1\2", cell)


def _fold(title: str) -> str:
    return re.sub(r"[ _]+", "_", unicodedata.normalize("NFKC", _clean(title)).casefold())


def _cell(row: list[str], at: int) -> str:
    return row[at] if at < len(row) else ""
