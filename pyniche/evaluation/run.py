"""`run`, written once in terms of ask and tell."""

import math
import reprlib
import time
from collections.abc import Callable, Generator
from concurrent.futures import Executor
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from pyniche._inputs import checks
from pyniche._inputs.settings import Settings
from pyniche._search.shared import SharedSearch
from pyniche.batch import Batch
from pyniche.evaluation import shortcuts
from pyniche.evaluation.command import Command, check_fits_search, check_jac
from pyniche.evaluation.constraints import (
    SafetyLimits,
    read_constraints,
    safety_limits,
    split_linear,
)
from pyniche.evaluation.loops import Loop
from pyniche.evaluation.progress import progress_bar
from pyniche.evaluation.protocol import AskTell
from pyniche.evaluation.reminders import Reminders
from pyniche.evaluation.stream import Stream
from pyniche.evaluation.task import Task
from pyniche.objective import CObjective, check_fits, residual_count
from pyniche.objective.callbacks import errors_through_callbacks
from pyniche.result import Result

MOST_WORKERS = 1024
_MOST_RESIDUALS_IN_C = 10_000  # a whole batch of them is held; beyond this, Python costs nothing


class Owner(Protocol):
    """The public object around a search."""

    def result(self) -> Result: ...


class RunOptions(NamedTuple):
    """The caller's keywords, still unchecked. `Optimizer.run` describes them."""

    args: tuple[Any, ...] = ()
    vectorized: bool = False
    workers: int | Executor = 1
    constraints: Any = None
    callback: Callable[[Any], object] | None = None
    progress: bool | None = None
    jac: bool | Callable[..., Any] | None = None
    time_limit: float | None = None
    batch_size: int | None = None


def run(
    search: AskTell,
    owner: Owner,
    fun: Callable[..., Any],
    options: RunOptions,
    ask: Callable[..., Batch] | None = None,
    most: float = math.inf,
) -> Result:
    """Evaluate up to `most` points. The callback gets `owner`; `ask` stands in for the search's."""
    equalities, constraints = split_linear(options.constraints, search.settings.space)
    options, callback = options._replace(constraints=constraints), options.callback
    task = _check_task(fun, options, search.settings)
    if len(equalities.low) and task.jac is not False:
        raise ValueError("jac: derivatives cannot be used where every point meets an equality")
    batch_size = _check_batch_size(options.batch_size, task)
    if callback is not None and not callable(callback):
        raise TypeError(f"callback: expected a function, got {reprlib.repr(callback)}")
    workers, deadline = _check_workers(options.workers), math.inf
    if options.time_limit is not None:
        deadline = time.perf_counter() + checks.number(
            "time_limit", options.time_limit, infinite=True
        )
    search.confine(equalities)
    ask, safety = ask or search.ask, safety_limits(task.constraints)
    ask = ask if safety is None else partial(ask, allowed=safety)
    summary = partial(_summary, owner)
    reminders = Reminders(search, task)
    stop = partial(callback, owner) if callback else lambda: False
    with (
        search.running() as leftovers,
        errors_through_callbacks() if isinstance(fun, CObjective) else nullcontext(),
        progress_bar(options.progress, search.nfev, search.settings.budget) as show,
    ):
        leftovers = _without_forbidden(search, leftovers, safety)[: int(min(most, len(leftovers)))]
        loop = Loop(
            task, search, ask, lambda: show(search.nfev, summary), reminders, deadline, batch_size
        )
        loop.left = most - len(leftovers)
        if isinstance(workers, int) and (workers == 1 or isinstance(fun, CObjective)):
            is_bare = callback is None and not (task.constraints or reminders.had_constraints)
            is_bare &= batch_size is None and search.settings.max_travel is None
            shortcut = _shortcut(search, task, deadline, workers) if is_bare else None
            loop.in_batches(leftovers, workers, stop, shortcut)
        else:
            Stream(loop, workers, leftovers).run(stop)
    reminders.close()
    is_late, result = loop.is_late(), owner.result()
    if complaint := loop.start.complaint():
        return replace(result, message=complaint)
    if is_late and result.nfev != search.settings.budget:
        return replace(result, message=f"the time limit has passed; {result.message}")
    return result


def _summary(owner: Owner) -> str:
    result = owner.result()
    best = f"best {result.fun:.6g}, " if result.success else ""
    return f"{best}{len(result.xl)} optima, {result.nfail} failed"


def _without_forbidden(search: AskTell, leftovers: Batch, safety: SafetyLimits | None) -> Batch:
    """Cancel the points that were asked for under other bounds or limits, and break today's."""
    if len(leftovers) == 0:
        return leftovers
    is_safe = search.settings.space.contains(leftovers.x)
    if safety is not None:
        is_safe &= np.array(list(map(safety, leftovers.x)), bool)
    if not is_safe.all():
        search.cancel(leftovers.ids[~is_safe])
    return leftovers[is_safe]


def _shortcut(search: AskTell, task: Task, deadline: float, workers: int) -> Generator[None] | None:
    if not isinstance(search, SharedSearch):
        return None  # a file must see every call
    if isinstance(task.fun, CObjective):
        needs_python = callable(task.jac) or task.form.loss.name != "linear"
        if needs_python or residual_count(task.fun) > _MOST_RESIDUALS_IN_C:
            return None
        return shortcuts.steps_in_c(search, task.fun, deadline, workers, task.jac is True)
    if task.vectorized and workers == 1 and not task.has_vectors():
        return shortcuts.vectorized_steps(search, task.fun, task.args, deadline)
    return None


def _check_task(fun: Any, options: RunOptions, settings: Settings) -> Task:
    args, jac = options.args, options.jac
    if not callable(fun):
        raise TypeError(f"fun: expected a function or a CObjective, got {reprlib.repr(fun)}")
    if not isinstance(args, tuple | list):
        raise TypeError(f"args: expected a tuple, got {reprlib.repr(args)}")
    if args and isinstance(fun, CObjective | Command):
        raise ValueError(f"args: a {type(fun).__name__} takes none")
    if not (callable(jac) or isinstance(jac, bool | np.bool_ | None)):
        raise TypeError(f"jac: expected True, False or a function, got {reprlib.repr(jac)}")
    jac = jac if callable(jac) else bool(jac)
    if isinstance(fun, CObjective):
        check_fits(fun, settings.space.dim, settings.residuals, jac is True)
    if isinstance(fun, Command):
        check_fits_search(fun, settings.form)
        jac = check_jac(fun, options.jac)
    if jac is not False:
        settings.form.check_takes_jac()
    vectorized = checks.flag("vectorized", options.vectorized) and not isinstance(fun, Command)
    constraints = read_constraints(options.constraints, settings.form, vectorized)
    return Task(fun, tuple(args), vectorized, constraints, jac, settings.form)


def _check_batch_size(batch_size: Any, task: Task) -> int | None:
    if batch_size is None:
        return None
    if not task.vectorized:
        raise ValueError("batch_size: only a function with vectorized=True takes batches")
    return checks.whole("batch_size", batch_size, least=1)


def _check_workers(workers: Any) -> int | Executor:
    workers = workers.get_executor() if hasattr(workers, "get_executor") else workers  # Dask
    if isinstance(workers, Executor):
        return workers
    return checks.whole("workers", workers, 1, MOST_WORKERS)
