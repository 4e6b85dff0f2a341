"""An optimizer whose every call is a transaction on a file."""

import os
from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any, Self

from numpy.typing import ArrayLike

from pyniche._inputs import readings
from pyniche._inputs.checks import Ids
from pyniche._inputs.settings import warn_of_assignment
from pyniche._search.report import result_of
from pyniche._search.revision import UNCHANGED
from pyniche._tables.header import RESERVED_NAMES
from pyniche.batch import Batch, ids_of
from pyniche.evaluation.run import RunOptions, run
from pyniche.evaluation.trial import Trial
from pyniche.optimizer import Optimizer, shared_search_of
from pyniche.result import Result
from pyniche.sensitivity import Sensitivity
from pyniche.study.database import Database
from pyniche.study.file import StudyFile
from pyniche.study.history import Evaluation, History
from pyniche.study.replica import Replica
from pyniche.study.trials import StudyNotebook


class Study:
    """An `Optimizer` that is kept in one SQLite file, with its whole history.

    Get one from `create` or `open`. Once a call returns, it is on disk; a call that raises leaves
    the file as it was. Several threads and processes may share a study.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._file = StudyFile(path)

    def __setattr__(self, name: str, value: Any) -> None:
        if type(self) is Study:
            warn_of_assignment(name)
        super().__setattr__(name, value)

    @classmethod
    def create(
        cls, path: str | os.PathLike[str], bounds: Any, method: str = "auto", **keywords: Any
    ) -> Self:
        """Start a study in a new file. Takes the arguments of `Optimizer`, and never overwrites."""
        search = shared_search_of(Optimizer(bounds, method, **keywords)).search
        settings = search.settings
        for name in settings.space.names:
            if name.strip().lower() in RESERVED_NAMES:
                raise ValueError(f"bounds: {name!r} names a column of a study's tables; rename it")

        def fill(database: Database) -> None:
            replica = Replica(History(database, settings.space.dim, settings.loss), settings)
            replica.store(search)
            replica.conclude()

        Database.create(path, settings.as_record(), fill)
        return cls(path)

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> Self:
        """Open a study. It continues exactly where it stood."""
        return cls(path)

    def ask(self, n: int | None = None, *, allowed: Callable[..., Any] | None = None) -> Batch:
        """See `Optimizer.ask`."""
        return self._file.ask(n, allowed, for_run=False)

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
        reason: str | None = None,
    ) -> None:
        """See `Optimizer.tell`. The history keeps `reason` for the evaluations that failed."""
        ids = ids_of(batch_or_ids)
        others = x, violation, jac, equality, info, reason
        self._file.tell(ids, readings.told(self._file.settings, len(ids), values, *others))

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
        """See `Optimizer.observe`."""
        others = violation, jac, equality, info
        return self._file.observe(readings.observed(self._file.settings, x, values, *others))

    def cancel(self, ids: Batch | ArrayLike) -> None:
        """See `Optimizer.cancel`."""
        self._file.cancel(ids_of(ids))

    def retract(self, ids: Batch | ArrayLike) -> None:
        """See `Optimizer.retract`. They may be of any age, and the history keeps them, marked."""
        self._file.retract(ids_of(ids))

    def update(
        self,
        *,
        budget: int | None = UNCHANGED,
        bounds: Any = UNCHANGED,
        gap: float | None = UNCHANGED,
        noise: float | None = UNCHANGED,
        xtol: Any = UNCHANGED,
    ) -> None:
        """See `Optimizer.update`. Runs in other processes follow from their next point on."""
        changes = {"budget": budget, "bounds": bounds, "gap": gap, "noise": noise, "xtol": xtol}
        self._file.update(changes)

    @property
    def budget(self) -> int | None:
        """See `Optimizer.budget`."""
        with self._file.reading() as search:
            return search.settings.budget

    @budget.setter
    def budget(self, budget: int | None) -> None:
        if hasattr(self, "_file"):
            self.update(budget=budget)

    @property
    def pending(self) -> Batch:
        """The points that were asked for and not yet told, by any process."""
        return self._file.pending()

    @property
    def nfev(self) -> int:
        """The number of evaluations told."""
        return self._file.nfev

    @property
    def done(self) -> bool:
        """See `Optimizer.done`."""
        with self._file.reading() as search:
            return search.engine.done()

    def result(self, radius: float | None = None) -> Result:
        """See `Optimizer.result`."""
        with self._file.lock:
            with self._file.reading() as search:
                pass  # the file need not stay locked while the result is worked out
            return result_of(search, radius)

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
        """See `Optimizer.run`. It first takes up the points that dead runs have left."""
        options = RunOptions(
            args, vectorized, workers, constraints, callback, progress, jac, time_limit, batch_size
        )
        return run(self._file, self, fun, options)

    def sensitivity(
        self, fun: Callable[..., Any], by: Any, *, gap: float | None = None, **run_keywords: Any
    ) -> Sensitivity:
        """See `Optimizer.sensitivity`. The file keeps its evaluations, so none is paid twice."""
        with self._file.reading() as search:
            trial = Trial(search, by, gap)
        notebook = StudyNotebook(self._file)
        return notebook.conclude(trial.carry_out(fun, run_keywords, notebook, self))

    def history(self) -> list[Evaluation]:
        """Return every point that was asked for or observed, in that order."""
        with self._file.transaction(write=False):
            return self._file.history.evaluations(vectors=True)

    def rebuild(self) -> None:
        """Drop the method's inner state, and start a new one from the history and the optima."""
        self._file.rebuild()

    def close(self) -> None:
        """Let go of the file. Nothing is lost without this, and a later call opens it again."""
        with self._file.lock:
            self._file.database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._file.database.path,)

    def __repr__(self) -> str:
        return f"<Study {self._file.database.name}>"


def file_of(study: Study) -> StudyFile:
    """The inside of a study, for the rest of pyniche."""
    return study._file
