"""One call for the whole search."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from pyniche._inputs.methods import REGISTRY
from pyniche.optimizer import Optimizer, shared_search_of
from pyniche.result import Result


def minimize(fun: Callable[..., Any], bounds: Any, method: str = "auto", **keywords: Any) -> Result:
    """Find the minima of `fun`: ``Optimizer(bounds, method, ...).run(fun, ...)``.

    Takes the keywords of `Optimizer` and of `Optimizer.run`. Without a `budget`, a `callback` or a
    `time_limit`, it stops when new optima have dried up. If Ctrl-C or an exception from `fun` ends
    it, the result so far is attached to the exception as ``.result``.
    """
    run_names = inspect.signature(Optimizer.run).parameters
    run_keywords = {name: keywords.pop(name) for name in run_names if name in keywords}
    optimizer = Optimizer(bounds, method, **keywords)
    engine = shared_search_of(optimizer).search.engine
    ends = keywords.get("budget"), run_keywords.get("callback"), run_keywords.get("time_limit")
    if all(end is None for end in ends) and not engine.can_be_exhausted():
        if keywords.get("drift"):
            raise ValueError(
                "budget: a function that drifts is never finished with; expected a number of "
                "evaluations, a time_limit, or a callback to end the run"
            )
        if not REGISTRY[method].searches_locally:
            raise ValueError(
                f"budget: the swarm {method!r} cannot stop by itself; expected a number of "
                "evaluations, a time_limit, or a callback to end the run"
            )
        engine.stop_when_dry()
    try:
        return optimizer.run(fun, **run_keywords)
    except BaseException as error:
        with suppress(AttributeError):  # a frozen exception is still the one to raise
            error.result = optimizer.result()  # type: ignore[attr-defined]
        raise


def maximize(fun: Callable[..., Any], bounds: Any, method: str = "auto", **keywords: Any) -> Result:
    """Find the maxima of `fun`. See `minimize`."""
    return minimize(fun, bounds, method, maximize=True, **keywords)


def least_squares(fun: Callable[..., Any], bounds: Any, **keywords: Any) -> Result:
    """Find every root of a system, or every fit of a model: `minimize` with ``residuals=True``.

    ``fun(x)`` returns a vector of residuals. The values of the result are sums of squares, not
    halved as SciPy's `cost` is.
    """
    return minimize(fun, bounds, residuals=True, **keywords)
