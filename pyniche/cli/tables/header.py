"""What the titles of a table's columns mean."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from pyniche.study.study import RESERVED_NAMES

# A vector stands in the one column of its name, or in numbered ones: residual_1, residual_2, ...
VECTORS = {"residuals": "residual", "jac": "jac", "inequality": "violation", "equality": "equality"}
_NUMBERED = re.compile(
    r"(residual|jac|violation|equality)s?[ _\[]?(\d{1,9})\]?", re.IGNORECASE | re.ASCII
)


class Wanted(NamedTuple):
    """What a study looks for in a header."""

    names: Sequence[str]
    residuals: bool = False
    value_title: str = "value"

    def describe(self) -> str:
        others = f"with 'id' or with all the variables ({', '.join(self.names)})"
        if self.residuals:
            return f"the column 'residuals' or 'residual_1' and so on, {others}"
        return f"the column {self.value_title!r}, {others}; --value-column names another"


class Header(NamedTuple):
    titles: list[str]
    columns: dict[str, int]  # of each single field
    vectors: dict[str, list[int]]  # the columns of each, in order

    def recognised(self) -> int:
        return len(self.columns) + len(self.vectors)

    def extras(self) -> dict[str, int]:
        """The further columns, but for those that a study's own tables have."""
        used = {*self.columns.values(), *(at for places in self.vectors.values() for at in places)}
        extras: dict[str, int] = {}
        for at, title in enumerate(self.titles):
            is_own = fold(title.lstrip("# ")) in ("", *RESERVED_NAMES) and fold(title) != "value"
            if at not in used and not is_own:
                extras[f"{title} ({at + 1})" if title in extras else title] = at
        return extras


def header_of(titles: list[str], wanted: Wanted, line: int) -> Header | None:
    """Return None if this row is no header."""
    fields = {key: key for key in ("id", "violation", "reason", "status", *wanted.names)}
    fields = {
        title: key for title, key in fields.items() if fold(title) != fold(wanted.value_title)
    }
    fields[wanted.value_title] = "value"
    exact, folded = {clean(title): key for title, key in fields.items()}, dict[str, list[str]]()
    for title, key in fields.items():
        folded.setdefault(fold(title), []).append(key)
    columns: dict[str, int] = {}
    numbered: dict[str, list[tuple[int, int]]] = {}
    twice = None
    for at, title in enumerate(titles):
        title = title if title in exact else title.lstrip("# ")
        plain = fold(title)
        for key in [exact[title]] if title in exact else folded.get(plain, []):
            twice = key if columns.setdefault(key, at) != at and key != "status" else twice
        match = _NUMBERED.fullmatch(f"{VECTORS[plain]}1" if plain in VECTORS else plain)
        if match and plain not in folded:
            key = next(key for key, stem in VECTORS.items() if stem == match[1])
            numbered.setdefault(key, []).append((int(match[2]), at))
    vectors = {key: [at for _, at in sorted(places)] for key, places in numbered.items()}
    if not wanted.residuals:
        vectors.pop("residuals", None)  # a solver's own, of no concern here
    has_results = "residuals" in vectors if wanted.residuals else "value" in columns
    if not (has_results and ("id" in columns or all(name in columns for name in wanted.names))):
        return None
    if twice is not None:
        raise ValueError(f"row {line}: two columns are called {twice!r}")
    while not titles[-1]:
        titles = titles[:-1]
    return Header(titles, columns, vectors)


def has_meaning(title: str, names: Sequence[str]) -> bool:
    """Whether a column of this title is anything but info."""
    plain = fold(title.lstrip("# "))
    is_vector = plain in VECTORS or _NUMBERED.fullmatch(plain)
    return bool(is_vector) or plain in map(fold, ("", *RESERVED_NAMES, *names))


def clean(cell: str) -> str:
    """Trim a cell, and undo the marks that spreadsheets put around text."""
    cell = unicodedata.normalize("NFC", cell).replace("\u200b", "").replace("\N{MINUS SIGN}", "-")
    cell = re.sub(r"\s", " ", cell).strip()
    return re.sub(r"""^=?"(.*)"$|^'(.*?)'?$""", r"\1\2", cell)


def fold(title: str) -> str:
    return re.sub(r"[ _]+", "_", unicodedata.normalize("NFKC", clean(title)).casefold())
