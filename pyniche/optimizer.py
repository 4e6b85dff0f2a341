"""The ask/tell optimizer."""

import os
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import Any, Self

from numpy.typing import ArrayLike

from pyniche._disk import write_atomically
from pyniche._inputs import readings
from pyniche._inputs.checks import Ids
from pyniche._inputs.settings import Settings, warn_of_assignment
from pyniche._search import savefile
from pyniche._search.report import note_milestone, result_of
from pyniche._search.revision import UNCHANGED, retracted, revised
from pyniche._search.search import Search
from pyniche._search.shared import SharedSearch
from pyniche._search.swarm import SwarmSnapshot, snapshot_of
from pyniche.batch import Batch, ids_of
from pyniche.evaluation.run import RunOptions, run
from pyniche.evaluation.trial import Notebook, Trial
from pyniche.result import Result
from pyniche.sensitivity import Sensitivity


class Optimizer:
    """Find all the good optima of a function that the caller evaluates.

    Parameters
    ----------
    bounds : sequence of (low, high), mapping of str to pairs, or object with .lb and .ub
        Equal bounds fix a variable. A `Choice` may stand in place of a pair.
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
    integrality, log, periodic : sequence of bool or of str, optional
        The variables that are integers; those that are searched on a log scale; and those whose
        two bounds are one point, such as angles.
    interchangeable : list, optional
        Parts that can swap places without changing the function: ``[["R1", "C1"], ["R2", "C2"]]``,
        or ``["a", "b"]`` for single variables. A list of such lists declares several families.
        All copies of an optimum then count as one. Indices may stand in place of names.
    step : float, sequence of float or mapping of str to floats, optional
        Only the values ``low + k * step`` are asked for. 0 leaves a variable continuous.
    linear : scipy.optimize.LinearConstraint or a list of them, optional
        Constraints that every asked point meets, such as shares that sum to one.
    max_travel : float, sequence of float or mapping of str to floats, optional
        How far each variable may move from one asked point to the next; on a log scale, a ratio.
        Points on the way are evaluations like any other. The first point is `x0`, if given.
    noise : float, optional
        The standard deviation of a measurement.
    drift : bool
        If true, the function may change, slowly or at once. Optima are measured again and followed,
        and the result holds what is true now.
    x0 : array_like, shape (d,) or (n, d), optional
        Known good points. They are asked for first, use budget, and are searched from first.
    xtol : float, sequence of float or mapping of str to floats, optional
        How closely each optimum is wanted, in the variables' own units; on a log scale, 0.01 means
        1%. Nothing is spent on going closer, and optima closer together may count as one. By
        default, optima are found first and polished with what is left.
    residuals : bool
        If true, each value is an array of up to a million residuals, always of the same shape.
        Their sum of squares is minimised. Real and imaginary parts count; masked entries do not.
    loss : {"linear", "soft_l1", "huber", "cauchy", "arctan"}
        With `residuals`, a loss that outliers sway less, as in `scipy.optimize.least_squares`.
    f_scale : float
        The size of a residual beyond which that loss sets in.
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
        periodic: Any = None,
        interchangeable: Any = None,
        step: Any = None,
        linear: Any = None,
        max_travel: Any = None,
        noise: float | None = 0.0,
        drift: bool = False,
        x0: Any = None,
        xtol: Any = None,
        residuals: bool = False,
        loss: str = "linear",
        f_scale: float = 1.0,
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
            periodic=periodic,
            interchangeable=interchangeable,
            step=step,
            linear=linear,
            max_travel=max_travel,
            noise=noise,
            drift=drift,
            x0=x0,
            xtol=xtol,
            residuals=residuals,
            loss=loss,
            f_scale=f_scale,
            options=options,
            rng=rng,
        )
        self._attach(Search(settings))

    def _attach(self, search: Search) -> None:
        self._shared = SharedSearch(search)

    def __setattr__(self, name: str, value: Any) -> None:
        if type(self) is Optimizer:  # a subclass may keep its own
            warn_of_assignment(name)
        super().__setattr__(name, value)

    def ask(self, n: int | None = None, *, allowed: Callable[..., Any] | None = None) -> Batch:
        """Return `n` points to evaluate, however many are outstanding. Never blocks.

        There are fewer only when the budget runs out. Without `n`, the batch is the method's
        natural one: a generation, for a swarm.

        Parameters
        ----------
        n : int, optional
        allowed : callable, optional
            A cheap test: ``allowed(x)`` is True or False for one point. No point that fails it is
            returned or uses budget. If 50,000 in a row fail, that is a ValueError.
        """
        return self._shared.ask(n, allowed)

    def tell(
        self,
        batch_or_ids: Batch | ArrayLike,
        values: Any,
        *,
        x: Any = None,
        violation: Any = None,
        jac: Any = None,
        equality: Any = None,
        info: Any = None,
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
            Of the inequality constraints: at most 0 is feasible. Give each by itself, and with its
            sign, so that it can be modelled.
        jac : array_like, shape (n, d); with `residuals`, shape (n, m, d); optional
            The gradients, or the Jacobians of the residuals. A point may have None.
        equality : array_like, shape (n,) or (n, k), optional
            Signed numbers that should be 0.
        info : dict or sequence of dict, optional
            Other outputs of each evaluation, numbers or text, in up to 64 KiB. The result shows
            them for each optimum.

        Raises
        ------
        AlreadyToldError
            If an id has a value already.
        """
        shared = self._shared
        if type(batch_or_ids) is Batch and x is violation is jac is equality is info is None:
            with shared.lock:
                if shared.search.tell_if_plain(batch_or_ids.ids, values):
                    return
        ids = ids_of(batch_or_ids)
        told = readings.told(shared.settings, len(ids), values, x, violation, jac, equality, info)
        with shared.lock:
            shared.search.tell(ids, told)

    def observe(
        self,
        x: Any,
        values: Any = "value",
        *,
        violation: Any = None,
        jac: Any = None,
        equality: Any = None,
        info: Any = None,
    ) -> Ids:
        """Add evaluations that nobody asked for. They steer the search and use no budget.

        Parameters
        ----------
        x : array_like, shape (n, d) or (d,); records; or a pandas frame
            Points outside the bounds are ignored, with a warning.
        values : array_like or str
            As for `tell`; or the name of a column of the frame, whose further columns become info.
        violation, jac, equality, info
            As for `tell`.

        Returns
        -------
        ndarray of int64, shape (n,)
            Their ids, by which `retract` knows them. They are negative.
        """
        observed = readings.observed(
            self._shared.settings, x, values, violation, jac, equality, info
        )
        with self._shared.lock:
            return self._shared.search.observe(observed)

    def cancel(self, ids: Batch | ArrayLike) -> None:
        """Give up outstanding points, which returns their budget."""
        self._shared.cancel(ids_of(ids))

    def retract(self, ids: Batch | ArrayLike) -> None:
        """Withdraw values, told or observed. They leave the search, and return their budget.

        They must be among the latest 4,096. To give the right value, `observe` it.
        """
        checked = ids_of(ids)
        with self._shared.lock:
            self._shared.search = retracted(self._shared.search, checked)

    def update(
        self,
        *,
        budget: int | None = UNCHANGED,
        bounds: Any = UNCHANGED,
        gap: float | None = UNCHANGED,
        noise: float | None = UNCHANGED,
        xtol: Any = UNCHANGED,
    ) -> None:
        """Change a search that is under way or finished, and keep its evaluations.

        Outstanding points stay so, and can be told. Evaluations outside the new bounds are set
        aside, and count again if the bounds come to include them.

        Parameters
        ----------
        budget : int or None
            The new total, of which the evaluations so far are part.
        bounds
            All of them, or a mapping of the names of some. A `Choice` may gain values.
        gap, noise, xtol
            As for `Optimizer`.
        """
        changes = {"budget": budget, "bounds": bounds, "gap": gap, "noise": noise, "xtol": xtol}
        with self._shared.lock:
            self._shared.search = revised(self._shared.search, changes)

    @property
    def budget(self) -> int | None:
        """The cap on evaluations. Raise it, and a finished search goes on from where it was."""
        return self._shared.settings.budget

    @budget.setter
    def budget(self, budget: int | None) -> None:
        if hasattr(self, "_shared"):  # a subclass may note its budget before it is built
            self.update(budget=budget)

    @property
    def pending(self) -> Batch:
        """The points that were asked for and not yet told."""
        with self._shared.lock:
            return self._shared.search.pending()

    @property
    def nfev(self) -> int:
        """The number of evaluations told."""
        return self._shared.search.engine.nfev

    @property
    def done(self) -> bool:
        """Whether nothing is outstanding, and the budget is spent or the space exhausted."""
        with self._shared.lock:
            return self._shared.search.engine.done()

    def result(self, radius: float | None = None) -> Result:
        """Return the optima found so far, without evaluating and without changing the search.

        With a `radius`, in the caller's units, they are species seeds: the best remembered points
        that lie further apart than that.
        """
        with self._shared.lock:
            result = result_of(self._shared.search, radius)
            note_milestone(self._shared.milestones, result.nfev, result.coverage)
            return result

    def sensitivity(
        self, fun: Callable[..., Any], by: Any, *, gap: float | None = None, **run_keywords: Any
    ) -> Sensitivity:
        """Move each variable of each wanted optimum up and down, and see what that costs.

        It uses no budget, and does not change the search. No point leaves the bounds, and none that
        a safety limit or `linear` forbids is evaluated. Under noise, each is read four times.

        Parameters
        ----------
        fun : callable, CObjective or Command
        by : float, sequence of float or mapping of str to floats
            How far each variable moves; on a log scale, 0.01 means 1%. 0 leaves it alone.
        gap : float, optional
            Only the optima within this of the best. By default the search's own gap; and without
            one, those that tie with the best.
        **run_keywords
            Those of `run`.
        """
        with self._shared.lock:
            trial = Trial(self._shared.search, by, gap)
        self._shared.sensitivity = trial.carry_out(fun, run_keywords, Notebook(), self)
        return self._shared.sensitivity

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
        batch_size: int | None = None,
    ) -> Result:
        """Ask, evaluate and tell until the budget is spent, starting with what is outstanding.

        After Ctrl-C or an exception from `fun`, every finished evaluation has been told, and the
        search can go on.

        Parameters
        ----------
        fun : callable, CObjective or Command
            ``fun(x, *args)`` takes one point of shape (d,) and returns a number, or the residuals.
            Or it returns a mapping with those under "value"; the rest is kept as info.
        args : tuple
        vectorized : bool
            If true, `fun` takes shape (n, d) and returns shape (n,). SciPy transposes this.
        workers : int or concurrent.futures.Executor
            Each worker gets a new point as soon as it is free, so the result depends on timing.
            A count means processes; for a `CObjective`, threads, which do not change the result.
        constraints : callable, SciPy constraint, or a list of them
            A callable takes what `fun` takes, without `args`, and returns one violation or
            several. At most 0 is feasible. SciPy's may be equalities. If one has
            ``keep_feasible=True``, `fun` is never called where it is violated; of equalities,
            only a `LinearConstraint` may have that.
        callback : callable, optional
            Gets this object after each batch. A true return ends the run.
        progress : bool, optional
            By default, long runs show a bar at a terminal or in a notebook.
        jac : bool or callable, optional
            A function like `fun` that returns the gradient, or the Jacobian of the residuals; or
            True if `fun` returns a pair of both. Together they count as one evaluation.
        time_limit : float, optional
            Seconds, after which no new evaluation starts.
        batch_size : int, optional
            With `vectorized`, the points that each call gets, but for the last of the budget.
        """
        options = RunOptions(
            args, vectorized, workers, constraints, callback, progress, jac, time_limit, batch_size
        )
        # Through `self.ask`, which a subclass may have overridden.
        return run(self._shared, self, fun, options, self.ask)

    @property
    def swarm(self) -> SwarmSnapshot:
        """A copy of the swarm: `x`, `v`, `best_x`, `best_fun` and `leader`, one row a particle."""
        with self._shared.lock:
            return snapshot_of(self._shared.search)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the whole state to a file, atomically and without pickles."""
        with self._shared.lock:
            write_atomically(path, savefile.encode(self._shared.search))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a saved optimizer. It continues bit for bit, outstanding points included."""
        optimizer = cls.__new__(cls)
        optimizer._attach(savefile.decode(Path(path).read_bytes(), repr(os.fspath(path))))
        return optimizer

    def __getstate__(self) -> bytes:
        with self._shared.lock:
            return savefile.encode(self._shared.search)

    def __setstate__(self, data: bytes) -> None:
        self._attach(savefile.decode(data, "the pickled optimizer"))

    def __repr__(self) -> str:
        settings = self._shared.search.settings
        return (
            f"<Optimizer {settings.method!r}: {settings.space.dim} variable(s), "
            f"{self.nfev} of {settings.budget or 'endless'} evaluations told, "
            f"{self._shared.search.engine.outstanding.count} outstanding>"
        )


def shared_search_of(optimizer: Optimizer) -> SharedSearch:
    """The inside of an optimizer, for the rest of pyniche."""
    return optimizer._shared
