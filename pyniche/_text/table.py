"""Tables for a terminal or a notebook."""

import html
from collections.abc import Iterable, Sequence

_WIDEST_CELL = 40


def format_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Align cells to the right, under a header."""
    lines = [header, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.rjust, line, widths)).rstrip() for line in lines)


def html_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(cells: Sequence[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "\n".join(line(row, "td") for row in rows)
    # The class keeps Jupyter from taking text between dollar signs for mathematics.
    start = '<table class="dataframe tex2jax_ignore mathjax_ignore">'
    return f"{start}\n<thead>{line(header, 'th')}</thead>\n<tbody>\n{body}\n</tbody>\n</table>"


def shortened(text: str) -> str:
    """Make any text fit a cell: on one line, with nothing that a terminal would act on."""
    text = text if len(text) <= _WIDEST_CELL else text[: _WIDEST_CELL - 3] + "..."
    return "".join(letter if letter.isprintable() else " " for letter in text)
