"""Variables, points and tolerances as they are written on the command line."""

import csv
import re
import warnings
from collections.abc import Sequence
from itertools import cycle
from typing import Any, NamedTuple

from pyniche._tables.numbers import index_of
from pyniche._text.numerals import number_or_text, parse_number
from pyniche._text.records import Kinds
from pyniche.choice import Choice
from pyniche.errors import unknown

_RANGE = re.compile(r"(.+)=([^:=]+):([^:=]+)((?::(?:int|log|periodic|step=[^:=]+))*)")
_FORM = "NAME=LOW:HIGH[:int][:log][:periodic][:step=STEP] or NAME=VALUE,VALUE,..."


class Variable(NamedTuple):
    bounds: tuple[float, float] | Choice
    flags: list[str]
    step: float = 0.0


def read_variables(texts: Sequence[str], kinds: Kinds) -> dict[str, Variable]:
    """`kinds` are those of the variables that a study has already."""
    variables = {}
    for text in texts:
        name, variable = _variable(text, kinds)
        if name in variables:
            raise ValueError(f"--var: {name!r} is given twice")
        variables[name] = variable
    return variables


def _variable(text: str, kinds: Kinds) -> tuple[str, Variable]:
    name, _, values = text.partition("=")
    match = _RANGE.fullmatch(text.strip())
    # Numbers with decimal commas around a colon are a mistyped range, and no choice.
    numbers = match and match[2] + match[3]
    is_list = "," in values and not (numbers and re.fullmatch(r"[-+\d\s.,:eE]+", numbers))
    if not (name.strip() and (is_list or match)):
        raise ValueError(f"--var: expected {_FORM}, got {text!r}")
    name = (match[1] if match and not is_list else name).strip()
    try:
        if match and not is_list:
            bounds, flags = (parse_number(match[2]), parse_number(match[3])), match[4].split(":")
            steps = [parse_number(flag[5:]) for flag in flags if flag.startswith("step=")]
            return name, Variable(bounds, flags, *steps[-1:])
        cells = next(csv.reader([values], skipinitialspace=True))
        return name, Variable(_choice(name, [cell.strip() for cell in cells], kinds.get(name)), [])
    except (ValueError, csv.Error) as error:
        raise ValueError(f"--var {name}: {error}") from None


def _choice(name: str, cells: list[str], old: Any) -> Choice:
    """The values are numbers only if all of them are, and if that loses nothing that was typed."""
    numbers = list(map(number_or_text, cells))
    is_numeric = not any(isinstance(number, str) for number in numbers)
    if isinstance(old, Choice):  # whose values stay as they are
        kept = [v for v, *own in zip(old.values, cells, numbers, strict=False) if v in own]
        more = cells if any(isinstance(value, str) for value in old.values) else numbers
        return Choice([*kept, *more[len(kept) :]] if len(kept) == len(old.values) else more)
    for cell in cells if is_numeric else ():
        if re.search(r"\.\d+0$", cell):
            message = f"--var {name}: {cell} is kept as text, so the values have no order"
            warnings.warn(f"{message}; for a number, leave out the last zero", stacklevel=1)
            return Choice(cells)
    return Choice(numbers if is_numeric else cells)


def coordinate(kinds: Kinds, name: str, text: str) -> float:
    kind = kinds[name]
    return index_of(kind, text) if isinstance(kind, Choice) else parse_number(text)


def read_point(text: str, kinds: Kinds) -> list[float]:
    names, pairs = list(kinds), _items("--x0", text, list(kinds))
    if len(pairs) == len(names):
        point = {name or default: item for (name, item), default in zip(pairs, names, strict=True)}
        if len(point) == len(names):
            try:
                return [coordinate(kinds, name, point[name]) for name in names]
            except ValueError as error:
                raise ValueError(f"--x0: {error}") from None
    raise ValueError(f"--x0: expected one number for each of {', '.join(names)}, got {text!r}")


def read_names(text: str) -> list[str]:
    return [name.strip() for name in next(csv.reader([text]), [])]


def read_distances(flag: str, texts: list[str], names: Sequence[str]) -> dict[str, float] | None:
    items = [pair for text in texts for pair in _items(flag, text, names)]
    try:
        pairs = [(name, parse_number(item)) for name, item in items]
    except ValueError as error:
        raise ValueError(f"{flag}: {error}") from None
    unnamed = [number for name, number in pairs if not name]
    if len(unnamed) not in (0, 1, len(names)):
        raise ValueError(f"{flag}: expected one distance or {len(names)}, got {len(unnamed)}")
    general = dict(zip(names, cycle(unnamed), strict=False))
    return general | {name: number for name, number in pairs if name} or None


def _items(flag: str, text: str, names: Sequence[str]) -> list[tuple[str, str]]:
    """Split a list such as 2,5 or width=2,ribs=5. An item without a name gets an empty one."""
    pairs = []
    for name, _, item in (cell.rpartition("=") for cell in next(csv.reader([text]), [])):
        if name.strip() not in ("", *names):
            raise unknown(flag, name.strip(), names)
        pairs.append((name.strip(), item))
    return pairs
