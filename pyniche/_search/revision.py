"""Change the settings of a search that is under way."""

from collections.abc import Callable
from typing import Any, TypeAlias

from pyniche._inputs.readings import Readings, joined
from pyniche._inputs.settings import Settings
from pyniche._search import storage
from pyniche._search.search import Search
from pyniche._search.storage import Optima

Rebuild: TypeAlias = Callable[[Settings, Optima], Search]


class _Unchanged:
    def __repr__(self) -> str:
        return "unchanged"


UNCHANGED: Any = _Unchanged()  # the default of each argument, for which None has a meaning


def revised(search: Search, changes: dict[str, Any], rebuild: Rebuild | None = None) -> Search:
    """Return a new search, and leave the old one as it was.

    A budget or a gap only steers the method, whose state carries over. After any other change, a
    new method starts from the evaluations and the optima; `rebuild` may know more of those.
    """
    old = search.settings
    new = old.updated({name: item for name, item in changes.items() if item is not UNCHANGED})
    used = search.engine.nfev + search.engine.outstanding.count
    if new.budget is not None and new.budget < used:
        raise ValueError(
            f"budget: expected at least the {used} that are told or outstanding, got {new.budget}"
        )
    stable = storage.stable_state(search)
    has_same_box = new.space.as_bounds() == old.space.as_bounds()
    has_same_xtol = new.as_record()["xtol"] == old.as_record()["xtol"]
    if has_same_box and has_same_xtol and new.noise == old.noise:
        return storage.resumed(new, stable, storage.inner_state(search))
    optima = _still_shown(storage.optima_of(search), old, new)
    comes_back = new.space.contains(search.shelf.whole()[2]).any()
    stays = new.space.contains(optima.x).all()
    optima = optima._replace(is_complete=bool(stays and not comes_back))
    if rebuild is not None:
        return rebuild(new, optima)
    evaluations = storage.kept_in(stable, new.space.dim)
    if not new.drift:  # whose old values are of no use
        evaluations = joined(evaluations, Readings(*search.logbook.rows()[1:]))
    return storage.rebuilt(new, stable, evaluations, optima)


def _still_shown(optima: Optima, old: Settings, new: Settings) -> Optima:
    """A test no longer holds beside a wall that has moved away, or under other noise."""
    is_released = ((optima.x <= old.space.low) & (new.space.low < old.space.low)) | (
        (optima.x >= old.space.high) & (new.space.high > old.space.high)
    )
    holds = ~(is_released & ~old.space.unordered).any(axis=1) & (new.noise == old.noise)
    return optima._replace(converged=optima.converged & holds)
