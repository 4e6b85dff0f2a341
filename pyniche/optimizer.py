"""The ask/tell optimizer."""

import os
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from niche_core.ledger import Ledger
from niche_core.methods.swarm_method import SwarmMethod
from pyniche import checks, savefile
from pyniche.batch import Batch
from pyniche.checks import Floats
from pyniche.evaluation.runner import Runner
from pyniche.evaluation.task import Report, Task
from pyniche.objective import CObjective
from pyniche.result import Result
from pyniche.search import Search
from pyniche.settings import Settings, bytes_a_point

# The C loop comes up for air this often: for the progress bar, Ctrl-C and other threads.
_SLICE_SECONDS = 0.05


@dataclass(frozen=True, eq=False)
class SwarmSnapshot:
    """A copy of a swarm in the caller's units. What a particle does not have yet is NaN."""

    x: Floats
    v: Floats
    best_x: Floats
    best_fun: Floats
    leader: NDArray[np.intp]


class Optimizer(Runner):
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
            options=options,
            rng=rng,
        )
        self._attach(Search(settings))

    def _attach(self, search: Search) -> None:
        self._search = search
        self._settings = search.settings
        self._engine = search.engine
        self._lock = threading.RLock()
        self._runs = 0

    def ask(self, n: int | None = None) -> Batch:
        """Return `n` points to evaluate, however many are outstanding. Never blocks.

        There are fewer only when the budget runs out. Without `n`, the batch is the method's
        natural one: a generation, for a swarm.
        """
        if n is None:
            n = -1
        elif type(n) is not int or not 0 <= n < 1024:
            n = min(checks.whole("n", n), self._settings.budget or checks.LARGEST_COUNT)
            checks.fits_memory("n", n, bytes_a_point(self._settings.space.dim))
        with self._lock:
            return Batch(*self._engine.ask(n))

    def tell(
        self, batch_or_ids: Batch | ArrayLike, values: Any, *, x: Any = None, violation: Any = None
    ) -> None:
        """Give the values of outstanding points: any subset, in any order, at any time.

        Parameters
        ----------
        batch_or_ids : Batch, int or sequence of int
        values : float or array_like, shape (n,)
            NaN, infinity or None is a failed evaluation, which uses budget and is no optimum.
        x : array_like, shape (n, d), optional
            The points really used, where hardware rounded those asked for.
        violation : array_like, shape (n,) or (n, m), optional
            Of the constraints: at most 0 is feasible.

        Raises
        ------
        AlreadyToldError
            If an id has a value already.
        """
        ids = ids_of(batch_or_ids)
        values = checks.values(values, len(ids))
        if x is not None:
            x = self._settings.space.used_points(x, len(ids))
        if violation is not None:
            violation = checks.violations(violation, len(ids))
        with self._lock:
            try:
                self._search.tell(ids, values, x, violation)
            except KeyError as error:
                raise self._search.refusal(error.args[0]) from None

    def observe(self, x: Any, values: Any, *, violation: Any = None) -> None:
        """Add evaluations that nobody asked for. They steer the search and use no budget.

        Parameters
        ----------
        x : array_like, shape (n, d) or (d,)
            Points outside the bounds are ignored, with a warning.
        values : float or array_like, shape (n,)
        violation : array_like, shape (n,) or (n, m), optional
        """
        space = self._settings.space
        x = checks.points(x, space.dim)
        values = checks.values(values, len(x))
        inside = space.contains(x)
        if violation is not None:
            violation = checks.violations(violation, len(x))[inside]
        outside = int((~inside).sum())
        if outside:
            warnings.warn(f"ignored {outside} observation(s) outside the bounds", stacklevel=2)
        with self._lock:
            self._search.observe(x[inside], values[inside], violation)
            self._search.outside += outside

    def cancel(self, ids: Batch | ArrayLike) -> None:
        """Give up outstanding points, which returns their budget."""
        checked = ids_of(ids)
        with self._lock:
            try:
                self._search.cancel(checked)
            except KeyError as error:
                raise self._search.refusal(error.args[0]) from None

    @property
    def pending(self) -> Batch:
        """The points that were asked for and not yet told."""
        with self._lock:
            return Batch(*self._search.pending())

    @property
    def nfev(self) -> int:
        """The number of evaluations told."""
        return self._engine.nfev

    @property
    def done(self) -> bool:
        """Whether nothing is outstanding, and the budget is spent or the space exhausted."""
        with self._lock:
            return self._engine.done()

    def result(self, radius: float | None = None) -> Result:
        """Return the optima found so far, without evaluating and without changing the search.

        With a `radius`, in the caller's units, they are species seeds: the best remembered points
        that lie further apart than that.
        """
        if radius is not None:
            radius = checks.number("radius", radius, infinite=True)
        with self._lock:
            return self._search.result(radius)

    @property
    def swarm(self) -> SwarmSnapshot:
        """A copy of the swarm: `x`, `v`, `best_x`, `best_fun` and `leader`, one row a particle."""
        method, search = self._engine.method, self._search
        method = method.inner if isinstance(method, Ledger) else method
        if not isinstance(method, SwarmMethod):
            raise AttributeError(f"the method {self._settings.method!r} has no swarm")
        with self._lock:
            swarm = method.swarm
            unit, cost = np.array(swarm.x), np.array(swarm.best_cost)
            remembers = np.isfinite(cost)
            return SwarmSnapshot(
                x=np.where(np.isnan(unit[:, :1]), np.nan, search.box.points(unit)),
                v=search.box.velocities(unit, np.array(swarm.v)),
                best_x=np.where(remembers[:, None], search.points(np.array(swarm.best_x)), np.nan),
                best_fun=self._engine.unprice(cost)[0],
                leader=np.array(swarm.leader),
            )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the whole state to a file, atomically and without pickles."""
        with self._lock:
            savefile.write_atomically(path, savefile.encode(self._search))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a saved optimizer. It continues bit for bit, outstanding points included."""
        return cls._around(savefile.decode(Path(path).read_bytes(), repr(os.fspath(path))))

    @classmethod
    def _around(cls, search: Search) -> Self:
        optimizer = cls.__new__(cls)
        optimizer._attach(search)
        return optimizer

    def __getstate__(self) -> bytes:
        with self._lock:
            return savefile.encode(self._search)

    def __setstate__(self, data: bytes) -> None:
        self._attach(savefile.decode(data, "the pickled optimizer"))

    def __repr__(self) -> str:
        settings = self._settings
        return (
            f"<Optimizer {settings.method!r}: {settings.space.dim} variable(s), "
            f"{self.nfev} of {settings.budget or 'endless'} evaluations told, "
            f"{self._engine.outstanding.count} outstanding>"
        )

    @contextmanager
    def _running(self) -> Iterator[Batch]:
        with self._lock:
            self._runs += 1
            # While another thread runs, the outstanding points are being evaluated there.
            leftovers = self.pending if self._runs == 1 else self.ask(0)
        try:
            yield leftovers
        finally:
            with self._lock:
                self._runs -= 1

    def _report(self, ids: checks.Ids, report: Report) -> None:
        with self._lock:
            try:
                self._search.tell(ids, report.values, None, report.violation)
            except KeyError:
                rows = np.isin(ids, self.pending.ids)
                self._report(ids[rows], report.take(rows))

    def _abandon(self, ids: checks.Ids) -> None:
        with self._lock:
            self.cancel(np.intersect1d(ids, self.pending.ids))

    def _shortcut(self, task: Task) -> Iterator[None] | None:
        if isinstance(task.fun, CObjective):
            return self._steps_in_c(task.fun)
        return self._vectorized_steps(task.fun, task.args) if task.vectorized else None

    def _vectorized_steps(self, fun: Callable[..., Any], args: tuple[Any, ...]) -> Iterator[None]:
        # For a NumPy function of a hundred points, the general loop costs as much as the function.
        engine, lock, next_step = self._engine, self._lock, 0.0
        while True:
            with lock:
                ids, x = engine.ask(-1)
            if len(ids) == 0:
                break
            try:
                values = checks.values(fun(x, *args), len(ids), "fun's result")
                with lock:
                    try:
                        engine.tell(ids, values)
                    except KeyError:
                        self._report(ids, Report(values))
            except BaseException:
                self._abandon(ids)
                raise
            if (now := time.monotonic()) > next_step:
                next_step = now + _SLICE_SECONDS
                yield
        yield

    def _steps_in_c(self, objective: CObjective) -> Iterator[None]:
        more = True
        while more:
            with self._lock:
                more = self._engine.run(objective._core, _SLICE_SECONDS)
            yield
            if more:
                time.sleep(1e-5)  # locks are not fair: let a waiting thread in


def ids_of(batch_or_ids: Batch | ArrayLike) -> checks.Ids:
    return checks.ids(batch_or_ids.ids if isinstance(batch_or_ids, Batch) else batch_or_ids)
