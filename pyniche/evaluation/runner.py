"""`run`, written once in terms of ask and tell."""

import reprlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack
from typing import Any, Self

import numpy as np

from pyniche import checks
from pyniche.batch import Batch
from pyniche.evaluation.progress import progress_bar
from pyniche.evaluation.threads import fill_and_tell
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
    def tell(self, batch_or_ids: Any, values: Any) -> None: ...
    @abstractmethod
    def cancel(self, ids: Any) -> None: ...
    @abstractmethod
    def result(self) -> Result: ...
    @property
    @abstractmethod
    def pending(self) -> Batch: ...
    @property
    @abstractmethod
    def nfev(self) -> int: ...

    @abstractmethod
    def _running(self) -> AbstractContextManager[Batch]:
        """Mark a run, and yield the outstanding points that it should take up."""

    @abstractmethod
    def _steps_in_c(self, objective: CObjective) -> Iterator[None]:
        """Run to the end on a C objective, yielding now and then."""

    def run(
        self,
        fun: Callable[..., Any],
        *,
        args: tuple[Any, ...] = (),
        vectorized: bool = False,
        workers: int = 1,
        callback: Callable[[Self], object] | None = None,
        progress: bool | None = None,
    ) -> Result:
        """Ask, evaluate and tell until the budget is spent, starting with what is outstanding.

        After Ctrl-C or an exception from `fun`, every finished evaluation has been told and the
        other points of this run are cancelled, so the search can go on.

        Parameters
        ----------
        fun : callable or CObjective
            ``fun(x, *args)`` takes one point of shape (d,) and returns a number.
        args : tuple
        vectorized : bool
            If true, `fun` takes shape (n, d) and returns shape (n,). SciPy transposes this.
        workers : int
            Threads for a `CObjective`. The result does not depend on their number.
        callback : callable, optional
            Gets this object after each batch. A true return ends the run.
        progress : bool, optional
            By default, long runs show a bar at a terminal or in a notebook.
        """
        _check_callables(fun, args, callback)
        vectorized = checks.flag("vectorized", vectorized)
        workers = checks.whole("workers", workers, 1, MOST_WORKERS)
        if isinstance(fun, CObjective):
            fun._check_dim(self._settings.space.dim)
        elif workers > 1:
            raise ValueError("workers: only a CObjective can be spread over several")
        with ExitStack() as stack:
            leftovers = stack.enter_context(self._running())
            show = stack.enter_context(progress_bar(progress, self.nfev, self._settings.budget))
            threads = stack.enter_context(ThreadPoolExecutor(workers)) if workers > 1 else None

            def evaluate(batch: Batch) -> None:
                if isinstance(fun, CObjective):
                    fill_and_tell(fun, batch, self.tell, threads, workers)
                elif vectorized:
                    values = checks.values(fun(batch.x, *args), len(batch.ids), "fun's result")
                    self.tell(batch, values)
                else:
                    for row, x in enumerate(batch.x):
                        value = checks.values(fun(x, *args), 1, "fun's result")
                        self.tell(batch.ids[row : row + 1], value)
                        show(self.nfev)

            if len(leftovers):
                evaluate(leftovers)
            steps = self._steps(evaluate)
            if isinstance(fun, CObjective) and callback is None and workers == 1:
                steps = self._steps_in_c(fun)
            for _ in steps:
                show(self.nfev)
                if callback is not None and callback(self):
                    break
        return self.result()

    def _steps(self, evaluate: Callable[[Batch], None]) -> Iterator[None]:
        while len((batch := self.ask()).ids):
            try:
                evaluate(batch)
            except BaseException:
                self.cancel(np.intersect1d(batch.ids, self.pending.ids))
                raise
            yield


def _check_callables(fun: Any, args: Any, callback: Any) -> None:
    if not callable(fun):
        raise TypeError(f"fun: expected a function or a CObjective, got {reprlib.repr(fun)}")
    if callback is not None and not callable(callback):
        raise TypeError(f"callback: expected a function, got {reprlib.repr(callback)}")
    if not isinstance(args, tuple | list):
        raise TypeError(f"args: expected a tuple, got {reprlib.repr(args)}")
    if args and isinstance(fun, CObjective):
        raise ValueError("args: a CObjective takes none; give it user_data instead")
