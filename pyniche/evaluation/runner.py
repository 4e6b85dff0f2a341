"""`run`, written once in terms of ask and tell."""

import reprlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import AbstractContextManager
from functools import partial
from typing import Any, Self

from pyniche import checks
from pyniche.batch import Batch
from pyniche.checks import Ids
from pyniche.evaluation.command import Command
from pyniche.evaluation.constraints import read_constraints
from pyniche.evaluation.loops import Loop
from pyniche.evaluation.progress import progress_bar
from pyniche.evaluation.task import Report, Task
from pyniche.objective import CObjective
from pyniche.result import Result
from pyniche.settings import Settings

MOST_WORKERS = 1024


class Runner(ABC):
    """Gives `run` to a class that has ask and tell."""

    _settings: Settings

    @abstractmethod
    def ask(self, n: int | None = None) -> Batch: ...
    @abstractmethod
    def result(self) -> Result: ...
    @property
    @abstractmethod
    def nfev(self) -> int: ...

    @abstractmethod
    def _running(self) -> AbstractContextManager[Batch]:
        """Mark a run, and yield the outstanding points that it should take up."""

    @abstractmethod
    def _report(self, ids: Ids, report: Report) -> None:
        """Tell, passing over points that someone else has told or cancelled meanwhile."""

    @abstractmethod
    def _abandon(self, ids: Ids) -> None:
        """A run is ending without the values of those of these points that are outstanding."""

    def _ask_for_run(self, n: int | None) -> Batch:
        return self.ask(n)

    def _shortcut(self, task: Task) -> Iterator[None] | None:
        """Return steps that run to the end faster than ask and tell would, if there are any."""
        return None

    def run(
        self,
        fun: Callable[..., Any],
        *,
        args: tuple[Any, ...] = (),
        vectorized: bool = False,
        workers: int | Executor = 1,
        constraints: Any = None,
        callback: Callable[[Self], object] | None = None,
        progress: bool | None = None,
    ) -> Result:
        """Ask, evaluate and tell until the budget is spent, starting with what is outstanding.

        After Ctrl-C or an exception from `fun`, every finished evaluation has been told, and the
        search can go on.

        Parameters
        ----------
        fun : callable, CObjective or Command
            ``fun(x, *args)`` takes one point of shape (d,) and returns a number.
        args : tuple
        vectorized : bool
            If true, `fun` takes shape (n, d) and returns shape (n,). SciPy transposes this.
        workers : int or concurrent.futures.Executor
            Each worker gets a new point as soon as it is free, so the result depends on timing.
            A count means processes; for a `CObjective`, threads, which do not change the result.
        constraints : callable, SciPy constraint, or a list of them
            A callable takes what `fun` takes, without `args`, and returns one violation or
            several. At most 0 is feasible.
        callback : callable, optional
            Gets this object after each batch. A true return ends the run.
        progress : bool, optional
            By default, long runs show a bar at a terminal or in a notebook.
        """
        self._check_callables(fun, args, callback)
        vectorized = checks.flag("vectorized", vectorized) and not isinstance(fun, Command)
        workers = _check_workers(workers)
        constraints = read_constraints(constraints, self._settings.space.dim, vectorized)
        task = Task(fun, tuple(args), vectorized, constraints)
        budget = self._settings.budget
        with self._running() as leftovers, progress_bar(progress, self.nfev, budget) as show:
            loop = Loop(
                task, self._ask_for_run, self._report, self._abandon, lambda: show(self.nfev)
            )
            stop = partial(callback, self) if callback else lambda: False
            if workers == 1 and not (callback or constraints):
                loop.shortcut = self._shortcut(task)
            loop.run(leftovers, workers, stop)
        return self.result()

    def _check_callables(self, fun: Any, args: Any, callback: Any) -> None:
        if not callable(fun):
            raise TypeError(f"fun: expected a function or a CObjective, got {reprlib.repr(fun)}")
        if callback is not None and not callable(callback):
            raise TypeError(f"callback: expected a function, got {reprlib.repr(callback)}")
        if not isinstance(args, tuple | list):
            raise TypeError(f"args: expected a tuple, got {reprlib.repr(args)}")
        if args and isinstance(fun, CObjective | Command):
            raise ValueError(f"args: a {type(fun).__name__} takes none")
        space = self._settings.space
        if isinstance(fun, CObjective):
            fun._check_dim(space.dim)
        if isinstance(fun, Command):
            is_reordered = fun._names != space.names and set(fun._names) == set(space.names)
            if is_reordered or len(fun._names) != space.dim:
                raise ValueError(f"fun: expected the variables {space.names}, got {fun._names}")


def _check_workers(workers: Any) -> int | Executor:
    workers = workers.get_executor() if hasattr(workers, "get_executor") else workers  # Dask
    if isinstance(workers, Executor):
        return workers
    return checks.whole("workers", workers, 1, MOST_WORKERS)
