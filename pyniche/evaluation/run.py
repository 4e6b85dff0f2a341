"""`run`, written once in terms of ask and tell."""

import reprlib
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from functools import partial
from typing import Any, TypeVar

from pyniche._inputs import checks
from pyniche._inputs.space import Space
from pyniche._search.shared import SharedSearch
from pyniche.batch import Batch
from pyniche.evaluation import shortcuts
from pyniche.evaluation.command import Command, check_names
from pyniche.evaluation.constraints import read_constraints
from pyniche.evaluation.loops import Loop
from pyniche.evaluation.progress import progress_bar
from pyniche.evaluation.protocol import AskTell
from pyniche.evaluation.task import Task
from pyniche.objective import CObjective, check_dim

MOST_WORKERS = 1024
Owner = TypeVar("Owner")


def run(
    search: AskTell,
    owner: Owner,
    fun: Callable[..., Any],
    args: tuple[Any, ...],
    vectorized: bool,
    workers: int | Executor,
    constraints: Any,
    callback: Callable[[Owner], object] | None,
    progress: bool | None,
    ask: Callable[[int | None], Batch] | None = None,
) -> None:
    """Check the caller's arguments, which `Optimizer.run` describes, and drive the search.

    `owner` is the public object around the search, which the callback gets. `ask` stands in for
    the search's own.
    """
    space, budget = search.settings.space, search.settings.budget
    _check_function(fun, args, space)
    if callback is not None and not callable(callback):
        raise TypeError(f"callback: expected a function, got {reprlib.repr(callback)}")
    vectorized = checks.flag("vectorized", vectorized) and not isinstance(fun, Command)
    workers = _check_workers(workers)
    task = Task(fun, tuple(args), vectorized, read_constraints(constraints, space.dim, vectorized))
    with search.running() as leftovers, progress_bar(progress, search.nfev, budget) as show:
        loop = Loop(task, search, ask or search.ask, lambda: show(search.nfev))
        if workers == 1 and callback is None and not task.constraints:
            loop.shortcut = _shortcut(search, task)
        loop.run(leftovers, workers, partial(callback, owner) if callback else lambda: False)


def _shortcut(search: AskTell, task: Task) -> Iterator[None] | None:
    if not isinstance(search, SharedSearch):
        return None  # a file must see every call
    if isinstance(task.fun, CObjective):
        return shortcuts.steps_in_c(search, task.fun)
    return shortcuts.vectorized_steps(search, task.fun, task.args) if task.vectorized else None


def _check_function(fun: Any, args: Any, space: Space) -> None:
    if not callable(fun):
        raise TypeError(f"fun: expected a function or a CObjective, got {reprlib.repr(fun)}")
    if not isinstance(args, tuple | list):
        raise TypeError(f"args: expected a tuple, got {reprlib.repr(args)}")
    if args and isinstance(fun, CObjective | Command):
        raise ValueError(f"args: a {type(fun).__name__} takes none")
    if isinstance(fun, CObjective):
        check_dim(fun, space.dim)
    if isinstance(fun, Command):
        check_names(fun, space.names)


def _check_workers(workers: Any) -> int | Executor:
    workers = workers.get_executor() if hasattr(workers, "get_executor") else workers  # Dask
    if isinstance(workers, Executor):
        return workers
    return checks.whole("workers", workers, 1, MOST_WORKERS)
