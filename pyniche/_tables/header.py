"""What the titles of a table's columns mean."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

# The columns of a study's own tables, which no variable may be called after.
RESERVED_NAMES = (
    "id",
    "value",
    "violation",
    "status",
    "reason",
    "asked_at",
    "told_at",
    "converged",
)
# A vector stands in the one column of its name, or in numbered ones: residual_1, residual_2, ...
VECTORS = {"residuals": "residual", "jac": "jac", "inequality": "violation", "equality": "equality"}
FIELDS = ("id", "violation", "reason", "status", "observation", "jac", "inequality", "equality")

_STATUS_TITLES = ("state", "trial_status")  # Optuna's and Ax's
_NUMBERED = re.compile(r"(residual|jac|violation|equality)s?[ _\[]?(\d{1,9})\]?", re.ASCII)
_UNIT = re.compile(r"_?(\[[^\[\]]*\]|\([^()]*\))$")


class Wanted(NamedTuple):
    """What to look for in a header. Any other column is info."""

    names: Sequence[str]
    residuals: bool = False
    value_title: str = "value"
    fields: Collection[str] = FIELDS

    def not_found(self) -> ValueError:
        others = f"with 'id' or with all the variables ({', '.join(self.names)})"
        column = f"{self.value_title!r}, {others}; --value-column names another"
        if self.residuals:
            column = f"'residuals' or 'residual_1' and so on, {others}"
        return ValueError(f"no header row was found; expected the column {column}")


class Header(NamedTuple):
    titles: list[str]
    columns: dict[str, int]  # of each single field
    variables: dict[str, int]
    vectors: dict[str, list[int]]  # the columns of each, in order
    has_results: bool
    missing: list[str]  # the variables that a table without ids lacks
    fault: str | None  # why the titles cannot be read in just one way

    def rank(self) -> tuple[bool, int]:
        """Of several rows that might be the header, the highest is."""
        return not self.missing, len(self.columns) + len(self.variables) + len(self.vectors)

    def is_plausible(self) -> bool:
        return self.has_results and bool(self.variables or not self.missing)

    def used(self) -> set[int]:
        vectors = (at for places in self.vectors.values() for at in places)
        return {*self.columns.values(), *self.variables.values(), *vectors}


class Grid(NamedTuple):
    """A cell is text that has yet to be read, or a number, a list or None that needs no reading."""

    header: Header
    lines: list[int]
    rows: list[list[Any]]  # none is shorter than the header
    delimiter: str = ""  # none where cells have types of their own
    has_unknown_encoding: bool = False
    header_line: int = 0
    is_file: bool = True  # which may be a study's own export, whose further columns are no info


def header_of(titles: list[str], wanted: Wanted) -> Header:
    """A title is read exactly if it can be; then in any case and spacing; then without its unit."""
    found: dict[tuple[str, Any], list[tuple[int, int]]] = {}
    exact = {clean(name): name for name in wanted.names}
    folded: dict[str, list[str]] = {}
    for name in wanted.names:
        folded.setdefault(fold(name), []).append(name)
    for at, title in enumerate(titles):
        plain = fold(title.lstrip("# "))
        spellings = plain, _UNIT.sub("", plain), plain.removeprefix("params_")
        meanings = [[("variable", exact[title])] if title in exact else []]
        meanings += [_meanings(spelling, wanted, folded) for spelling in spellings]
        for looseness, keys in enumerate(meanings):
            for key in keys:
                found.setdefault(key, []).append((looseness, at))
            if keys:
                break
    places, fault = {key: min(claims)[1] for key, claims in found.items()}, None
    for (kind, name), claims in found.items():
        is_plain = [max(looseness, 1) == max(min(claims)[0], 1) for looseness, _ in claims]
        if sum(is_plain) > 1 and name != "status":
            label = f"{VECTORS[kind]}_{name}" if kind in VECTORS else name
            fault = f"two columns are called {label!r}"
    vectors = {}
    for field, stem in VECTORS.items():
        if numbers := sorted(number for kind, number in places if kind == field):
            vectors[field] = [places[field, number] for number in numbers]
            for gap in (
                set(range(1, numbers[-1])).difference(numbers) if numbers[-1] < 2**21 else [1]
            ):
                fault = f"there is a column {titles[vectors[field][-1]]!r}, but no {stem}_{gap}"
    columns = {name: at for (kind, name), at in places.items() if kind == "field"}
    variables = {name: at for (kind, name), at in places.items() if kind == "variable"}
    while titles and not titles[-1]:
        titles = titles[:-1]
    has_results = "residuals" in vectors if wanted.residuals else "value" in columns
    missing = [] if "id" in columns else [name for name in wanted.names if name not in variables]
    return Header(titles, columns, variables, vectors, has_results, missing, fault)


def _meanings(plain: str, wanted: Wanted, folded: dict[str, list[str]]) -> list[tuple[str, Any]]:
    if plain == fold(wanted.value_title):
        return [("field", "value")]
    if plain in folded:
        return [("variable", name) for name in folded[plain]]
    if match := _NUMBERED.fullmatch(f"{VECTORS[plain]}1" if plain in VECTORS else plain):
        field = next(field for field, stem in VECTORS.items() if stem == match[1])
        # Residuals that are not wanted are a solver's own.
        is_wanted = wanted.residuals if field == "residuals" else field in wanted.fields
        return [(field, int(match[2]))] if is_wanted else []
    plain = "status" if plain in _STATUS_TITLES else plain
    return [("field", plain)] if plain in wanted.fields else []


def has_unit(title: str, name: str) -> bool:
    return fold(title) != fold(name) and _UNIT.search(fold(title)) is not None


def has_meaning(title: str, names: Sequence[str]) -> bool:
    """Whether a column of this title is anything but info."""
    is_own = fold(title.lstrip("# ")) in ("", *RESERVED_NAMES)
    return is_own or bool(header_of([clean(title)], Wanted(names, residuals=True)).used())


def clean(cell: str) -> str:
    """Trim a cell, and undo the marks that spreadsheets put around text."""
    cell = unicodedata.normalize("NFC", cell).replace("\u200b", "").replace("\N{MINUS SIGN}", "-")
    cell = re.sub(r"\s", " ", cell).strip()
    return re.sub(r"""^=?"(.*)"$|^'(.*?)'?$""", r"\1\2", cell)


def fold(title: str) -> str:
    return re.sub(r"[ _]+", "_", unicodedata.normalize("NFKC", clean(title)).casefold())
