"""Check `interchangeable`: the families of parts that can swap places."""

import reprlib
from collections import Counter
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from niche_core.geometry.swaps import PARTS_LIMIT
from pyniche._inputs.space import Space
from pyniche.errors import unknown

Families: TypeAlias = list[list[list[str]]]  # of parts, each of which lists its variables

_NAME = "interchangeable"
_FORMS = 'names such as ["a", "b"], parts such as [["R1", "C1"], ["R2", "C2"]], or a list of those'


def check_families(space: Space, given: Any) -> Families:
    families = [
        [[_name(space, each) for each in _items(part)] for part in family]
        for family in _as_families(given)
    ]
    counts = Counter(name for family in families for part in family for name in part)
    for name, count in counts.items():
        if count > 1:
            raise ValueError(f"{_NAME}: expected each variable at most once, got {name!r} again")
    for family in families:
        if not 2 <= len(family) <= PARTS_LIMIT:
            raise ValueError(
                f"{_NAME}: expected 2 to {PARTS_LIMIT} parts in a family, got {len(family)}: "
                f"{reprlib.repr(family)}"
            )
        for part in family[1:]:
            _check_alike(space, family[0], part)
    return families


def as_indices(space: Space, families: Families) -> list[list[list[int]]]:
    return [[[*map(space.names.index, part)] for part in family] for family in families]


def _is_variable(item: Any) -> bool:
    return isinstance(item, str | int | np.integer) and not isinstance(item, bool)


def _items(item: Any) -> list[Any]:
    if _is_variable(item):
        return [item]
    if isinstance(item, list | tuple | range) or (isinstance(item, np.ndarray) and item.ndim):
        return list(item)
    raise TypeError(f"{_NAME}: expected {_FORMS}, got {reprlib.repr(item)}")


def _as_families(given: Any) -> list[list[Any]]:
    """A list of lists of names is one family. Only a third level makes several."""
    if _is_variable(given) or isinstance(given, Mapping):
        raise TypeError(f"{_NAME}: expected {_FORMS}, got {reprlib.repr(given)}")
    items = [] if given is None else _items(given)
    if not items:
        return []
    is_one = all(_is_variable(each) for item in items for each in _items(item))
    return [items] if is_one else [_items(family) for family in items]


def _name(space: Space, item: Any) -> str:
    if not _is_variable(item):
        raise TypeError(f"{_NAME}: expected {_FORMS}, got {reprlib.repr(item)} for a variable")
    if not isinstance(item, str) and 0 <= item < space.dim:
        return space.names[int(item)]
    if item not in space.names:
        raise unknown(_NAME, str(item), space.names)
    return str(item)


def _check_alike(space: Space, first: list[str], other: list[str]) -> None:
    if len(first) != len(other) or not first:
        raise ValueError(
            f"{_NAME}: expected parts with equally many variables, got {first} and {other}. "
            "Several families need a level of their own, as in [[['a'], ['b']], [['c'], ['d']]]"
        )
    bounds = space.as_bounds()
    for one, two in zip(first, other, strict=True):
        pair = [space.names.index(one), space.names.index(two)]
        if bounds[one] != bounds[two]:
            raise ValueError(
                f"{_NAME}: expected {one} and {two} to have the same bounds, got {bounds[one]} and "
                f"{bounds[two]}"
            )
        if space.step[pair[0]] != space.step[pair[1]]:
            raise ValueError(f"{_NAME}: expected {one} and {two} to have the same step")
        if space.linear.matrix[:, pair].any():
            raise ValueError(f"{_NAME}: {one} and {two} cannot also have a part in `linear`")
        kinds = {"an integer": space.whole, "logarithmic": space.log, "periodic": space.periodic}
        for kind, flags in kinds.items():
            if flags[pair].sum() == 1:
                raise ValueError(
                    f"{_NAME}: only one of {one} and {two} is {kind}; expected both or none"
                )
