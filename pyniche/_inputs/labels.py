"""Read a pandas row or frame by its labels, so that variables cannot swap in silence."""

from collections.abc import Sequence
from typing import Any

from pyniche._inputs.checks import is_frame


def by_name(given: Any, names: Sequence[str], argument: str) -> Any:
    """Return a mapping, if `given` has labels that name variables; or else `given` itself."""
    if not hasattr(given, "iloc"):
        return given
    labels = list(given.columns if is_frame(given) else given.index)
    spellings = {_folded(name): name for name in names} | {name: name for name in names}
    meanings = [spellings.get(label) or spellings.get(_folded(label)) for label in labels]
    found = {name: at for at, name in enumerate(meanings) if name is not None}
    found |= {label: at for at, label in enumerate(labels) if label in names}
    missing = [name for name in names if name not in found]
    are_unnamed = list(names) == [f"x{j}" for j in range(len(names))]
    if not found or (missing and are_unnamed):
        return given
    if missing and None in meanings:
        raise ValueError(
            f"{argument}: its labels name some variables but not {missing[0]!r}; got {labels}. "
            "Rename them, or give .to_numpy() to have them read by position"
        )
    if is_frame(given):
        return {name: given.iloc[:, at].tolist() for name, at in found.items()}
    return {name: given.iloc[at] for name, at in found.items()}


def in_order(given: Any, names: Sequence[str], argument: str) -> Any:
    """Put the last axis in the order of the names, if `given` has labels for all of them."""
    items = by_name(given, names, argument)
    if items is given or len(items) < len(names):
        return given
    columns = [items[name] for name in names]
    return list(zip(*columns, strict=True)) if is_frame(given) else columns


def _folded(label: Any) -> str:
    return str(label).strip().casefold()
