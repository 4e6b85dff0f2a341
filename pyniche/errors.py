"""Exceptions, and the wording that error messages share."""

import importlib
import inspect
from collections.abc import Iterable
from difflib import get_close_matches
from types import ModuleType


class AlreadyToldError(ValueError):
    """A value was told for an id that already has one."""


def unknown(what: str, name: object, known: Iterable[str]) -> ValueError:
    """Build the error for a name that is not among `known`, with the near matches."""
    known = list(known)
    near = get_close_matches(str(name).lower(), known)
    hint = f" Did you mean {' or '.join(map(repr, near))}?" if near else ""
    return ValueError(f"{what}: unknown name {name!r}.{hint} Known: {', '.join(known) or 'none'}")


def caller_level() -> int:
    """The `stacklevel` at which a warning from the calling function points outside pyniche."""
    frame, level = inspect.currentframe(), 0
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "pyniche":
        frame, level = frame.f_back, level + 1
    return level


def require(module: str, extra: str) -> ModuleType:
    """Import an optional package, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            f"this needs {error.name}, which is not installed. It comes with the extra "
            f"pyniche-opt[{extra}]: in a clone of pyniche, run pip install '.[{extra}]'",
            name=error.name,
        ) from error
