"""Plain-text tables."""

from collections.abc import Iterable, Sequence

_WIDEST_CELL = 40


def format_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Align cells to the right, under a header."""
    lines = [header, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.rjust, line, widths)).rstrip() for line in lines)


def shortened(text: str) -> str:
    """Make any text fit a cell: on one line, with nothing that a terminal would act on."""
    text = text if len(text) <= _WIDEST_CELL else text[: _WIDEST_CELL - 3] + "..."
    return "".join(letter if letter.isprintable() else " " for letter in text)
