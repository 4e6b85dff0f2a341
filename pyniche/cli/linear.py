"""Linear constraints as they are written on the command line, such as a+2*b<=1."""

import math
import re
from collections.abc import Sequence
from types import SimpleNamespace

import numpy as np

from pyniche._inputs.checks import Floats

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_RELATION = re.compile(r"(<=|>=|==?)")


def read_constraint(text: str, names: Sequence[str]) -> SimpleNamespace:
    """Either side may have terms, and a chain such as 0<=a-b<=1 gives two rows."""
    parts = _RELATION.split(text)
    if len(parts) < 3:
        raise ValueError(f"--linear: expected =, <= or >= between two sums, got {text!r}")
    sides, relations = [_sum(part, names, text) for part in parts[::2]], parts[1::2]
    rows = np.array(sides[:-1]) - sides[1:]
    return SimpleNamespace(
        A=rows[:, :-1],
        lb=np.where([each == "<=" for each in relations], -math.inf, -rows[:, -1]),
        ub=np.where([each == ">=" for each in relations], math.inf, -rows[:, -1]),
    )


def _sum(part: str, names: Sequence[str], text: str) -> Floats:
    """The coefficient of each variable, and then the constant."""
    name = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    term = re.compile(
        rf"\s*([-+]?)\s*(?:(?:({_NUMBER})\s*\*?\s*)??({name})|({_NUMBER}))\s*(?=[-+]|$)"
    )
    terms, place = np.zeros(len(names) + 1), 0
    while place == 0 or place < len(part):
        if (match := term.match(part, place)) is None:
            raise ValueError(
                f"--linear: cannot read {part[place:].strip()!r} in {text!r}; expected terms such "
                f"as 2*{names[0]}, of the variables {', '.join(names)}"
            )
        sign, factor, variable, constant = match.groups()
        terms[names.index(variable) if variable else -1] += float(
            sign + (factor or constant or "1")
        )
        place = match.end()
    return terms
