"""Read the cells under a header as results."""

import json
import math
import warnings
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyniche._inputs.checks import Flags, Floats, Ids
from pyniche._inputs.info import MOST_BYTES, Info, Infos, of_one
from pyniche._tables.header import RESERVED_NAMES, Grid, Wanted, fold, has_unit, header_of
from pyniche._tables.numbers import FAILURES, Numbers, is_blank
from pyniche._text.records import Kinds
from pyniche.errors import caller_level, unknown

# What a status says of a row whose number is no result, in pyniche, Optuna, Ax and job queues.
_FAILED = {*FAILURES, "failure", "error", "errored", "crashed", "diverged", "timeout", "timed_out"}
_UNFINISHED = {
    *("pending", "cancelled", "canceled", "retracted", "pruned", "running", "waiting", "queued"),
    *("abandoned", "candidate", "staged", "stale", "early_stopped", "stopped", "aborted", "killed"),
}


class Results(NamedTuple):
    """Each array has one entry a row. What a row does not give is NaN, None or 0."""

    lines: Ids
    ids: Ids
    x: Floats
    values: Floats
    reasons: NDArray[np.object_]
    info: Infos
    # Each holds arrays, since rows may differ in length.
    residuals: NDArray[np.object_]
    jac: NDArray[np.object_]  # row by row
    inequality: NDArray[np.object_]
    equality: NDArray[np.object_]

    def take(self, rows: Flags | Ids | slice) -> "Results":
        return Results._make(column[rows] for column in self)

    def refuse(self, rows: Flags, why: Callable[[int], str]) -> None:
        if rows.any():
            raise at_line(self.lines[rows.argmax()], why(int(rows.argmax())))


def at_line(line: int, error: object) -> ValueError:
    return ValueError(f"row {line}: {error}" if line else error)


def read(grid: Grid, kinds: Kinds, decimal: str | None = None) -> tuple[Results, Counter[str]]:
    """Return the rows that have results, and count the others by what they are."""
    header = grid.header
    if header.fault:
        raise at_line(grid.header_line, header.fault)
    if header.missing:
        raise ValueError(f"without ids, every variable is needed; {header.missing[0]!r} is missing")
    for name, at in header.variables.items():
        if has_unit(header.titles[at], name):
            _warn(f"the column {header.titles[at]!r} is read as {name}, in the units of its bounds")
    grid, has_failed, others = _finished(grid)
    reader = _Reader(grid, decimal)
    vectors = {name: reader.vectors(name) for name in Results._fields[-4:]}
    if "violation" in header.columns:
        lone = reader.vectors("violation", [header.columns["violation"]])
        is_lone = ~has_items(vectors["inequality"])
        vectors["inequality"][is_lone] = lone[is_lone]
    cells = reader.cells("value")
    values = reader.reals("value", cells)
    is_measured = ~np.array(list(map(is_blank, cells)), bool)
    has_failed |= is_measured & np.isnan(values)
    values[has_failed], vectors["residuals"][has_failed] = np.nan, None
    is_measured |= has_failed | has_items(vectors["residuals"])
    for row in np.flatnonzero(~is_measured & has_items(vectors["inequality"])):
        is_measured[row] = (vectors["inequality"][row] > 0).any()  # a forbidden point has no value
    reader.keep(is_measured)
    results = Results(
        np.array(reader.lines, np.int64),
        reader.ids(),
        reader.points(kinds),
        values[is_measured],
        objects(reader.each(reader.reason, reader.cells("reason"))),
        objects(reader.info()),
        *(vector[is_measured] for vector in vectors.values()),
    )
    return results, others + Counter({"not measured yet": len(grid.rows) - len(results.lines)})


def of_frame(frame: Any, wanted: Wanted, kinds: Kinds) -> Results:
    """NaN is a failure as a value, and otherwise a blank."""
    header = header_of([str(title) for title in frame.columns], wanted)
    for name in header.missing if header.has_results else [wanted.value_title]:
        raise unknown("x: the frame's columns", name, header.titles)
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    for row in rows if "value" in header.columns and not wanted.residuals else ():
        if row[header.columns["value"]] is None:
            row[header.columns["value"]] = math.nan
    results, others = read(
        Grid(header, [*range(1, len(rows) + 1)], rows, is_file=False), kinds, "."
    )
    if others:
        _warn(f"these rows give no value: {', '.join(f'{n} {why}' for why, n in others.items())}")
    return results


def of_record(record: Mapping[str, Any], residuals: bool) -> Results | None:
    """Read a program's JSON object, unless it has no value. There, null is a failure."""
    if residuals and "residuals" not in record:
        record = {"residuals" if key == "value" else key: item for key, item in record.items()}
    fields = ("violation", "inequality", "equality", "status")
    header = header_of(list(record), Wanted([], residuals, fields=fields))
    if not header.has_results:
        return None
    numbers = header.used() - {header.columns.get("status")}
    row = [math.nan if at in numbers and c is None else c for at, c in enumerate(record.values())]
    return read(Grid(header, [0], [row], is_file=False), {}, ".")[0]


def objects(items: Sequence[Any]) -> NDArray[np.object_]:
    return np.fromiter(items, object, len(items))


def has_items(column: NDArray[np.object_]) -> Flags:
    return np.array([item is not None for item in column.tolist()], bool)


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=caller_level())


def _finished(grid: Grid) -> tuple[Grid, Flags, Counter[str]]:
    """Leave out the rows whose status says that they have no result, and mark those that failed."""
    if (at := grid.header.columns.get("status")) is None:
        return grid, np.zeros(len(grid.rows), bool), Counter()
    spellings = {str(row[at]) for row in grid.rows}
    words = {spelling: fold(spelling.rpartition(".")[2]) for spelling in spellings}
    statuses = [words[str(row[at])] for row in grid.rows]
    value_at = grid.header.columns.get("value", grid.header.vectors.get("residuals", [0])[0])
    has_number = [str(row[value_at]).lower() not in ("", "none", *FAILURES) for row in grid.rows]
    counts = Counter(
        f"marked as {status}"
        for status, has in zip(statuses, has_number, strict=True)
        if has and (status in _FAILED or status in _UNFINISHED)
    )
    # A row without a number stays, and is counted as not measured yet.
    stays = [row[value_at] == "" for row in grid.rows]
    rows = [r for r, status in enumerate(statuses) if status not in _UNFINISHED or stays[r]]
    grid = grid._replace(lines=[grid.lines[r] for r in rows], rows=[grid.rows[r] for r in rows])
    return grid, np.array([statuses[row] in _FAILED for row in rows], bool), counts


class _Reader:
    """Reads a column at a time, and names the row of any cell that it cannot read."""

    def __init__(self, grid: Grid, decimal: str | None) -> None:
        self.grid, self.header = grid, grid.header
        self.lines, self.rows, self.numbers = grid.lines, grid.rows, Numbers(grid, decimal)

    def keep(self, rows: Flags) -> None:
        if not rows.all():
            kept = np.flatnonzero(rows).tolist()
            self.lines, self.rows = [self.lines[r] for r in kept], [self.rows[r] for r in kept]

    def cells(self, field: str) -> list[Any]:
        at = self.header.columns.get(field)
        return [None] * len(self.rows) if at is None else [row[at] for row in self.rows]

    def each(self, read: Callable[[Any], Any], cells: Sequence[Any]) -> list[Any]:
        """Blank cells become None."""
        items: list[Any] = []
        try:
            items.extend(None if is_blank(cell) else read(cell) for cell in cells)
        except ValueError as error:
            raise at_line(self.lines[len(items)], error) from None
        return items

    def reals(self, key: str, cells: list[Any]) -> Floats:
        if (plain := self.numbers.read_plain(cells)) is not None:
            return plain
        return np.array(self.each(partial(self.numbers.read, key), cells), float)

    def ids(self) -> Ids:
        ids = self.reals("id", cells := self.cells("id"))
        is_id = (ids > 0) & (ids < 2**53) & (ids == np.rint(ids))
        self.check(is_id, cells, "id: expected a whole number from 1 up")
        return np.where(is_id, ids, 0).astype(np.int64)

    def points(self, kinds: Kinds) -> Floats:
        x = np.full((len(self.rows), len(kinds)), np.nan)
        for j, (name, kind) in enumerate(kinds.items()):
            if (at := self.header.variables.get(name)) is not None:
                cells = [row[at] for row in self.rows]
                if isinstance(kind, type):
                    x[:, j] = self.reals(name, cells)
                else:
                    x[:, j] = np.array(self.each(self.numbers.chooser(name, kind), cells), float)
                self.check(np.isfinite(x[:, j]), cells, f"{name}: expected a finite number")
        return x

    def check(self, is_sound: Flags, cells: list[Any], expected: str) -> None:
        for row in np.flatnonzero(~is_sound).tolist():
            if not is_blank(cells[row]):
                raise at_line(self.lines[row], f"{expected}, got {cells[row]!r}")

    def vectors(self, name: str, places: list[int] | None = None) -> NDArray[np.object_]:
        if not (places := places or self.header.vectors.get(name)):
            return np.full(len(self.rows), None)
        plain = self.numbers.read_plain([row[at] for row in self.rows for at in places])
        if plain is not None:
            return objects(list(plain.reshape(-1, len(places))))

        def read(row: list[Any]) -> Floats | None:
            cells = [row[at] for at in places]
            blanks = [k for k, cell in enumerate(cells) if is_blank(cell)]
            if len(blanks) == len(cells):
                return None
            vector = self.numbers.read_vector(name, cells)
            if blanks and not any(str(cell).lower() in FAILURES for cell in cells):
                title = self.header.titles[places[blanks[0]]]
                raise ValueError(f"{title} is empty, though the cells beside it are not")
            return vector

        return objects(self.each(read, self.rows))

    def reason(self, cell: Any) -> str:
        if self.grid.has_unknown_encoding and not cell.isascii():
            raise ValueError(
                f"reason: {cell!r} is in an unknown encoding; name it, as in --encoding cp1251"
            )
        return str(cell)

    def info(self) -> list[Info]:
        """A column that no one asked to keep must not keep the values out."""
        used, titles = self.header.used(), dict[str, int]()
        for at, title in enumerate(self.header.titles):
            plain = fold(title.lstrip("# "))
            is_own = self.grid.is_file and plain in RESERVED_NAMES and plain != "value"
            # A title such as `state` may say more than whether the row is a result.
            if plain and not is_own and (at not in used or at == self.header.columns.get("status")):
                titles[f"{title} ({at + 1})" if title in titles else title] = at
        return (
            self.each(partial(self.info_of, titles), self.rows) if titles else [{}] * len(self.rows)
        )

    def info_of(self, titles: dict[str, int], row: list[Any]) -> Info:
        cells = {t: row[at] for t, at in titles.items() if not is_blank(row[at])}
        if self.grid.has_unknown_encoding and not "".join([*cells, *cells.values()]).isascii():
            _warn("text in an unknown encoding is not kept; give --encoding")
            cells = {title: text for title, text in cells.items() if (title + text).isascii()}
        try:
            return of_one({title: self.item_of(cell) for title, cell in cells.items()})
        except ValueError:
            _warn(f"the further columns of a row exceed {MOST_BYTES} bytes, and are not kept")
            return {}

    def item_of(self, cell: Any) -> Any:
        if self.grid.delimiter:
            return self.numbers.read_extra(cell)
        if isinstance(cell, list | dict):
            return json.dumps(cell, default=str)
        return cell if isinstance(cell, str | int | float | np.number | np.bool_) else str(cell)
