"""One call for the whole search."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from pyniche._inputs.methods import REGISTRY
from pyniche.evaluation.run import RunOptions
from pyniche.optimizer import Optimizer, shared_search_of
from pyniche.result import Result


def minimize(fun: Callable[..., Any], bounds: Any, method: str = "auto", **keywords: Any) -> Result:
    """Find the minima of `fun`: ``Optimizer(bounds, method, ...).run(fun, ...)``.

    Without a `budget`, a `callback` or a `time_limit`, it stops when new optima have dried up. If
    Ctrl-C or an exception from `fun` ends it, the result so far is the exception's ``.result``.

    Parameters
    ----------
    fun : callable, CObjective or Command
        Takes one point of shape (d,), and returns a number; None or NaN if it has failed.
    bounds : sequence of (low, high), or mapping of str to pairs
        A `Choice` may stand in place of a pair.
    method : str
        A name from `pyniche.METHODS`.
    **keywords
        Any of the following. `Optimizer` and `Optimizer.run` describe them in full.

    Other Parameters
    ----------------
    budget : int
        A hard cap on evaluations.
    time_limit : float
        Seconds, after which no new evaluation starts.
    rng : int or numpy.random.Generator
        Makes the search repeatable.
    maximize : bool
        Look for maxima.
    gap : float
        Want optima up to this much worse than the best; ``inf`` wants every local one.
    xtol : float, or one a variable
        How closely each optimum is wanted.
    x0 : array_like
        Known good points.
    integrality, log, periodic : sequence of str or of bool
        The variables that are integers, that span decades, or that are angles.
    interchangeable : list
        Parts that can swap places, as ``[["R1", "C1"], ["R2", "C2"]]``. Copies get one row.
    step : float, or one a variable
        Only the values ``low + k * step`` are asked for.
    linear : LinearConstraint, or a list of them
        Constraints that every point meets, such as shares that sum to one.
    max_travel : float, or one a variable
        How far a point may lie from the one before.
    constraints : callable, SciPy constraint, or a list of them
        A callable returns violations; at most 0 is feasible.
    noise : float
        The standard deviation of a measurement.
    drift : bool
        Follow the optima of a function that changes.
    residuals : bool
        `fun` returns a vector, whose sum of squares is minimised.
    loss, f_scale : str, float
        A robust loss for those, as in SciPy's `least_squares`.
    jac : bool or callable
        The gradient or Jacobian, as in SciPy.
    args : tuple
        Further arguments of `fun`.
    vectorized : bool
        `fun` takes shape (n, d), and returns shape (n,).
    batch_size : int
        The n of each such call.
    workers : int or concurrent.futures.Executor
        Evaluate several points at once.
    callback : callable
        Gets the `Optimizer` after each batch. A true return ends the run.
    progress : bool
        Whether to show a bar.
    population : int
        The size of a swarm.
    options : mapping
        The method's own parameters.

    Returns
    -------
    Result
        Every distinct optimum found, best first, in `xl` and `funl`.

    Examples
    --------
    >>> import pyniche
    >>> result = pyniche.minimize(lambda x: (x[0] ** 2 - 4) ** 2, [(-5, 5)], rng=0)
    >>> sorted(result.xl.round(3).tolist())
    [[-2.0], [2.0]]
    """
    run_keywords = {name: keywords.pop(name) for name in RunOptions._fields if name in keywords}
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
