"""Find a table in text of an unknown encoding, with an unknown delimiter."""

import codecs
import csv
import io
import re
import warnings
from collections.abc import Iterator
from typing import NamedTuple

from pyniche._tables.header import Grid, Header, Wanted, clean, fold, header_of
from pyniche._text.records import Kinds
from pyniche.choice import Choice

_LONGEST_CELL = 2**27
_MOST_TITLE_ROWS = 1000  # that look like a header, and are none
_TALLEST_HEADER = 20  # lines, where titles have breaks in them
# What a spreadsheet shows for a formula that failed, in any language; or for a narrow column.
_SPREADSHEET_ERROR = re.compile(r"#(?:[^\s#]+[!?]|\w/\w|N[VBD]|#{2,})")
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
    *("cp949", "cp950", "cp1255", "cp1256", "cp1257", "cp1258", "cp874"),
    "cp850",
    "mac-roman",
]
_DELIMITERS = ",;\t| "
_NEEDS_CLEANING = re.compile(r"[^!#-&(-~]")  # all but ASCII without spaces and quotes
# Other alphabets, read as Western, give runs of accented letters, or rare signs.
_NOT_WESTERN = re.compile(r"[À-ÿ]{3}|[ƒ†‡¤¦¨¬¯¶\u02c6\u02dc\u2039\u203a\ufffd]")


class _Candidate(NamedTuple):
    header: Header
    lines: list[str]
    end: int  # of the header, among the lines
    delimiter: str
    is_guess: bool  # nothing but its place in the list speaks for its code page


def read_grid(data: bytes, wanted: Wanted, kinds: Kinds, encoding: str | None) -> Grid:
    csv.field_size_limit(_LONGEST_CELL)
    texts = list(_decodings(data, encoding))
    candidates = [
        candidate
        for number, text in enumerate(texts)
        for candidate in _candidates(text, wanted, number == 0 and len(texts) > 1)
    ]
    if not candidates:
        raise wanted.not_found()
    header, lines, end, delimiter, is_guess = max(candidates, key=lambda each: each.header.rank())
    if len(texts) > 1:
        _check_titles_decoded(header, wanted)
    grid = Grid(header, [], [], delimiter, is_guess and bool(_NOT_WESTERN.search(texts[0])), end)
    width = len(header.titles)
    for line, _, row in _records(lines[end:], end, delimiter):
        if (
            not any(row)
            or row == header.titles
            or (row[0][:1] == "#" and _is_comment(line, row, grid, kinds))
        ):
            continue
        if len(row) > width and any(row[width:]):
            raise ValueError(
                f"row {line}: it has more cells than the header's {width}; if it has decimal "
                "commas, quote them or separate the columns by semicolons"
            )
        if len(row) < width and delimiter == " ":
            _check_aligned(line, lines[end - 1], lines[line - 1], len(row))
        grid.lines.append(line)
        grid.rows.append(row if len(row) >= width else row + [""] * (width - len(row)))
    return grid


def _check_titles_decoded(header: Header, wanted: Wanted) -> None:
    """If a variable's column were missed, each value would be stored at the point asked for."""
    used = header.used()
    lost = [name for name in wanted.names if name not in header.variables and not name.isascii()]
    odd = [
        title for at, title in enumerate(header.titles) if at not in used and not title.isascii()
    ]
    if lost and odd:
        raise ValueError(
            f"the column {odd[0]!r} is in an unknown encoding, and may be the variable "
            f"{lost[0]!r}; name the encoding, as in --encoding cp1251"
        )


def _is_comment(line: int, row: list[str], grid: Grid, kinds: Kinds) -> bool:
    header = grid.header
    kind = next((kinds[name] for name, at in header.variables.items() if at == 0), None)
    if isinstance(kind, Choice) and row[0] in kind.values:
        return False
    if any(row[1:]) and _SPREADSHEET_ERROR.fullmatch(row[0]):
        return False
    if 0 not in header.used() and any(row[header.columns.get("value", len(row)) :][:1]):
        warnings.warn(f"row {line} begins with #, and is skipped as a comment", stacklevel=1)
    return True


def _check_aligned(line: int, titles: str, text: str, count: int) -> None:
    """Between spaces, a blank cell shows only if the row ends before its title begins."""
    starts = [title.start() for title in re.finditer(r'"[^"]*"|\S+', titles)]
    if len(text.rstrip()) > starts[min(count, len(starts) - 1)]:
        raise ValueError(
            f"row {line}: it has fewer cells than the header, and spaces do not show which is "
            "empty; separate the columns by commas or tabs"
        )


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


def _candidates(text: str, wanted: Wanted, is_guess: bool) -> Iterator[_Candidate]:
    """For each delimiter, the first line that it makes a header of."""
    lines = io.StringIO(text.replace("\ufeff", "").rstrip("\x1a\0"), newline=None).readlines()
    word = max(re.findall(r"[a-z0-9]*", fold(wanted.value_title)), key=len)
    word = "residual" if wanted.residuals else word
    starts = [start for start, line in enumerate(lines) if word in line.casefold()]
    # The word may stand in a later line of a header whose quoted titles have breaks in them.
    starts = sorted(
        set(starts[:_MOST_TITLE_ROWS])
        | {
            earlier
            for start in starts[:_MOST_TITLE_ROWS]
            for earlier in range(max(start - _TALLEST_HEADER, 0), start)
            if lines[earlier].count('"') % 2
        }
    )
    for delimiter in _DELIMITERS:
        for start in starts:
            tall = lines[start : start + (_TALLEST_HEADER if lines[start].count('"') % 2 else 1)]
            try:
                _, end, titles = next(_records(tall, start, delimiter))
            except ValueError:
                continue
            if (header := header_of(titles, wanted)).is_plausible():
                yield _Candidate(header, lines, end, delimiter, is_guess)
                if not header.missing:
                    break


def _records(lines: list[str], before: int, delimiter: str) -> Iterator[tuple[int, int, list[str]]]:
    """Yield the numbers of the first and the last line of each, and its cells."""
    if delimiter == " ":
        lines = [line.strip() + "\n" for line in lines]
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    first = before + 1
    try:
        for record in reader:
            last = before + reader.line_num
            # An unclosed quote would swallow the rows after it.
            if last > first and "".join(lines[first - before - 1 : last - before]).count('"') % 2:
                raise csv.Error("a quote is not closed")
            if _NEEDS_CLEANING.search("".join(record)):
                record = list(map(clean, record))
            yield first, last, record
            first = last + 1
    except csv.Error as error:
        raise ValueError(f"row {first}: {error}") from None
