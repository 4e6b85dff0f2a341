"""A table as cells of text, under its header."""

from typing import NamedTuple

from pyniche.cli.tables.header import Header


class Numeral(str):
    """A cell that a workbook holds as a number, so that its form is not in doubt."""

    __slots__ = ()


class Grid(NamedTuple):
    header: Header
    body: list[tuple[int, list[str]]]  # with their line numbers; none is shorter than the header
    delimiter: str = ""  # none in a workbook
    has_unknown_encoding: bool = False


def padded(row: list[str], header: Header) -> list[str]:
    missing = len(header.titles) - len(row)
    return row + [""] * missing if missing > 0 else row
