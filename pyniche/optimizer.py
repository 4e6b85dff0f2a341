"""The ask/tell optimizer."""

import os
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import Any, Self

from numpy.typing import ArrayLike

from pyniche._inputs import readings
from pyniche._inputs.settings import Settings
from pyniche._search import savefile
from pyniche._search.search import Search
from pyniche._search.shared import SharedSearch
from pyniche._search.swarm import SwarmSnapshot, snapshot_of
from pyniche.batch import Batch, ids_of
from pyniche.evaluation.run import RunOptions, run
from pyniche.result import Result


class Optimizer:
    """Find all the good optima of a function that the caller evaluates.

    Parameters
    ----------
    bounds : sequence of (low, high), mapping of names to pairs, or object with .lb and .ub
        Equal bounds fix a variable.
    method : str
        A name from `pyniche.METHODS`.
    budget : int, optional
        A hard cap on evaluations, failed ones included. Without it the stream is endless.
    maximize : bool
    rng : optional
        Whatever `numpy.random.default_rng` takes.
    population : int, optional
        The size of a swarm. By default it follows from the dimension and the budget.
    gap : float, optional
        Optima up to this much worse than the best are wanted as much as the best; ``inf`` wants
        every local optimum. By default the best come first and lesser ones get what is left.
    integrality, log : sequence of bool or of names, optional
        The variables that are integers, and those that are searched on a log scale.
    noise : float
        The standard deviation of a measurement.
    x0 : array_like, shape (d,) or (n, d), optional
        Known good points. They are asked for first, use budget, and are searched from first.
    xtol : float, sequence of float or mapping of names to floats, optional
        How closely each optimum is wanted, in the variables' own units; on a log scale, 0.01 means
        1%. Nothing is spent on going closer, and optima closer together may count as one. By
        default, optima are found first and polished with what is left.
    residuals : bool
        If true, each value is a vector of up to a million residuals, always of the same length.
        Their sum of squares is minimised.
    options : mapping, optional
        The method's own parameters.

    Notes
    -----
    A rejected call changes nothing. Calls from several threads are safe.
    """

    def __init__(
        self,
        bounds: Any,
        method: str = "auto",
        *,
        budget: int | None = None,
        maximize: bool = False,
        rng: Any = None,
        population: int | None = None,
        gap: float | None = None,
        integrality: Any = None,
        log: Any = None,
        noise: float = 0.0,
        x0: Any = None,
        xtol: Any = None,
        residuals: bool = False,
        options: Mapping[str, Any] | None = None,
    ) -> None:
        settings = Settings.check(
            bounds,
            method,
            budget=budget,
            maximize=maximize,
            population=population,
            gap=gap,
            integrality=integrality,
            log=log,
            noise=noise,
            x0=x0,
            xtol=xtol,
            residuals=residuals,
            options=options,
            rng=rng,
        )
        self._attach(Search(settings))

    def _attach(self, search: Search) -> None:
        self._shared = SharedSearch(search)
        self._search, self._lock = search, self._shared.lock

    def ask(self, n: int | None = None) -> Batch:
        """Return `n` points to evaluate, however many are outstanding. Never blocks.

        There are fewer only when the budget runs out. Without `n`, the batch is the method's
        natural one: a generation, for a swarm.
        """
        with self._lock:
            return self._search.ask(n)

    def tell(
        self,
        batch_or_ids: Batch | ArrayLike,
        values: Any,
        *,
        x: Any = None,
        violation: Any = None,
        jac: Any = None,
    ) -> None:
        """Give the values of outstanding points: any subset, in any order, at any time.

        Parameters
        ----------
        batch_or_ids : Batch, int or sequence of int
        values : float or array_like, shape (n,); with `residuals`, shape (n, m)
            NaN, infinity or None is a failed evaluation, which uses budget and is no optimum. So
            is a vector with a NaN.
        x : array_like, shape (n, d), optional
            The points really used, where hardware rounded those asked for.
        violation : array_like, shape (n,) or (n, m), optional
            Of the constraints: at most 0 is feasible.
        jac : array_like, shape (n, d); with `residuals`, shape (n, m, d); optional
            The gradients, or the Jacobians of the residuals. A point may have None.

        Raises
        ------
        AlreadyToldError
            If an id has a value already.
        """
        ids = ids_of(batch_or_ids)
        told = readings.told(self._search.settings, len(ids), values, x, violation, jac)
        with self._lock:
            self._search.tell(ids, told)

    def observe(self, x: Any, values: Any, *, violation: Any = None, jac: Any = None) -> None:
        """Add evaluations that nobody asked for. They steer the search and use no budget.

        Parameters
        ----------
        x : array_like, shape (n, d) or (d,)
            Points outside the bounds are ignored, with a warning.
        values, violation, jac
            As for `tell`.
        """
        observed = readings.observed(self._search.settings, x, values, violation, jac)
        with self._lock:
            self._search.observe(observed)

    def cancel(self, ids: Batch | ArrayLike) -> None:
        """Give up outstanding points, which returns their budget."""
        checked = ids_of(ids)
        with self._lock:
            self._search.cancel(checked)

    @property
    def pending(self) -> Batch:
        """The points that were asked for and not yet told."""
        with self._lock:
            return self._search.pending()

    @property
    def nfev(self) -> int:
        """The number of evaluations told."""
        return self._search.engine.nfev

    @property
    def done(self) -> bool:
        """Whether nothing is outstanding, and the budget is spent or the space exhausted."""
        with self._lock:
            return self._search.engine.done()

    def result(self, radius: float | None = None) -> Result:
        """Return the optima found so far, without evaluating and without changing the search.

        With a `radius`, in the caller's units, they are species seeds: the best remembered points
        that lie further apart than that.
        """
        with self._lock:
            return self._search.result(radius)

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
        jac: bool | Callable[..., Any] | None = None,
        time_limit: float | None = None,
    ) -> Result:
        """Ask, evaluate and tell until the budget is spent, starting with what is outstanding.

        After Ctrl-C or an exception from `fun`, every finished evaluation has been told, and the
        search can go on.

        Parameters
        ----------
        fun : callable, CObjective or Command
            ``fun(x, *args)`` takes one point of shape (d,) and returns a number, or the residuals.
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
        jac : bool or callable, optional
            A function like `fun` that returns the gradient, or the Jacobian of the residuals; or
            True if `fun` returns a pair of both. Together they count as one evaluation.
        time_limit : float, optional
            Seconds, after which no new evaluation starts.
        """
        options = RunOptions(
            args, vectorized, workers, constraints, callback, progress, jac, time_limit
        )
        # Through `self.ask`, which a subclass may have overridden.
        return run(self._shared, self, fun, options, self.ask)

    @property
    def swarm(self) -> SwarmSnapshot:
        """A copy of the swarm: `x`, `v`, `best_x`, `best_fun` and `leader`, one row a particle."""
        with self._lock:
            return snapshot_of(self._search)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the whole state to a file, atomically and without pickles."""
        with self._lock:
            savefile.write_atomically(path, savefile.encode(self._search))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a saved optimizer. It continues bit for bit, outstanding points included."""
        optimizer = cls.__new__(cls)
        optimizer._attach(savefile.decode(Path(path).read_bytes(), repr(os.fspath(path))))
        return optimizer

    def __getstate__(self) -> bytes:
        with self._lock:
            return savefile.encode(self._search)

    def __setstate__(self, data: bytes) -> None:
        self._attach(savefile.decode(data, "the pickled optimizer"))

    def __repr__(self) -> str:
        settings = self._search.settings
        return (
            f"<Optimizer {settings.method!r}: {settings.space.dim} variable(s), "
            f"{self.nfev} of {settings.budget or 'endless'} evaluations told, "
            f"{self._search.engine.outstanding.count} outstanding>"
        )


def shared_search_of(optimizer: Optimizer) -> SharedSearch:
    """The inside of an optimizer, for the rest of pyniche."""
    return optimizer._shared
