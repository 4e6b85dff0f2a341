"""Find a table in text of an unknown encoding, with an unknown delimiter."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from typing import NamedTuple

from pyniche.cli.tables.grid import Grid, padded
from pyniche.cli.tables.header import Header, Wanted, clean, fold, header_of

_LONGEST_CELL = 2**27
_MOST_TITLE_ROWS = 1000  # that look like a header, and are none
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
_NEEDS_CLEANING = re.compile(r"[^!#-&(-~]")  # all but ASCII without spaces and quotes
# Other alphabets, read as Western, give runs of accented letters, or rare signs.
_NOT_WESTERN = re.compile(r"[À-ÿ]{3}|[ƒ†‡¤¦¨¬¯¶\u02c6\u02dc\u2039\u203a\ufffd]")


class _Candidate(NamedTuple):
    header: Header
    lines: list[str]
    start: int
    delimiter: str
    is_guess: bool  # nothing but its place in the list speaks for its code page


def read_grid(data: bytes, wanted: Wanted, encoding: str | None) -> Grid | None:
    csv.field_size_limit(_LONGEST_CELL)
    texts = list(_decodings(data, encoding))
    candidates = [
        candidate
        for number, text in enumerate(texts)
        for candidate in _candidates(text, wanted, number == 0 and len(texts) > 1)
    ]
    if not candidates:
        return None
    header, lines, start, delimiter, is_guess = max(
        candidates, key=lambda each: each.header.recognised()
    )
    records = _records(lines[start + 1 :], start + 1, delimiter)
    body = [(line, padded(row, header)) for line, row in records if any(row)]
    return Grid(header, body, delimiter, is_guess and bool(_NOT_WESTERN.search(texts[0])))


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
    for delimiter in _DELIMITERS:
        for start in starts[:_MOST_TITLE_ROWS]:
            _, titles = next(_records([lines[start]], start, delimiter))
            if header := header_of(titles, wanted, start + 1):
                yield _Candidate(header, lines, start, delimiter, is_guess)
                break


def _records(lines: list[str], before: int, delimiter: str) -> Iterator[tuple[int, list[str]]]:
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
            yield first, record
            first = last + 1
    except csv.Error as error:
        raise ValueError(f"row {first}: {error}") from None
