"""One call for the whole search."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from pyniche.optimizer import Optimizer, shared_search_of
from pyniche.result import Result


def minimize(fun: Callable[..., Any], bounds: Any, method: str = "auto", **keywords: Any) -> Result:
    """Find the minima of `fun`: ``Optimizer(bounds, method, ...).run(fun, ...)``.

    Takes the keywords of `Optimizer` and of `Optimizer.run`, and needs a `budget` or a `callback`
    to end. If Ctrl-C or an exception from `fun` ends it, the result so far is attached to the
    exception as ``.result``.
    """
    run_names = inspect.signature(Optimizer.run).parameters
    run_keywords = {name: keywords.pop(name) for name in run_names if name in keywords}
    optimizer = Optimizer(bounds, method, **keywords)
    is_finite = shared_search_of(optimizer).search.engine.can_be_exhausted()
    if keywords.get("budget") is None and run_keywords.get("callback") is None and not is_finite:
        raise ValueError("budget: expected a number of evaluations, or a callback to end the run")
    try:
        return optimizer.run(fun, **run_keywords)
    except BaseException as error:
        with suppress(AttributeError):  # a frozen exception is still the one to raise
            error.result = optimizer.result()  # type: ignore[attr-defined]
        raise


def maximize(fun: Callable[..., Any], bounds: Any, method: str = "auto", **keywords: Any) -> Result:
    """Find the maxima of `fun`. See `minimize`."""
    return minimize(fun, bounds, method, maximize=True, **keywords)
