"""An optimizer whose every call is a transaction on a file."""

import json
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from pyniche import checks
from pyniche.batch import Batch
from pyniche.evaluation.runner import Runner
from pyniche.evaluation.task import Report
from pyniche.optimizer import Optimizer, ids_of
from pyniche.result import Result
from pyniche.settings import Settings
from pyniche.study import runs
from pyniche.study.database import Database
from pyniche.study.history import Evaluation, History
from pyniche.study.replica import Replica, fingerprint

# The other columns of the command line's tables.
RESERVED_NAMES = (
    "id",
    "value",
    "violation",
    "status",
    "reason",
    "asked_at",
    "told_at",
    "converged",
)


class Study(Runner):
    """An `Optimizer` that is kept in one SQLite file, with its whole history.

    Get one from `create` or `open`. Once a call returns, it is on disk; a call that raises leaves
    the file as it was. Several threads and processes may share a study.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._database = Database(path)
        record = self._database.read_settings()
        try:
            self._settings = Settings.check(**json.loads(record))
        except (TypeError, ValueError) as error:
            raise ValueError(
                f"{self._database.name} is damaged, or from a newer pyniche: {error}"
            ) from error
        self._history = History(self._database, self._settings.space.dim)
        self._replica = Replica(self._history, self._settings)
        self._lock = threading.RLock()
        self._depth = 0
        self._run = threading.local()

    @classmethod
    def create(
        cls, path: str | os.PathLike[str], bounds: Any, method: str = "auto", **keywords: Any
    ) -> Self:
        """Start a study in a new file. Takes the arguments of `Optimizer`, and never overwrites."""
        search = Optimizer(bounds, method, **keywords)._search
        settings = search.settings
        for name in settings.space.names:
            if name.strip().lower() in RESERVED_NAMES:
                raise ValueError(f"bounds: {name!r} names a column of a study's tables; rename it")

        def fill(database: Database) -> None:
            Replica(History(database, settings.space.dim), settings).store(search)

        Database.create(path, settings.as_record(), fill)
        return cls(path)

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> Self:
        """Open a study. It continues exactly where it stood."""
        return cls(path)

    def ask(self, n: int | None = None) -> Batch:
        """See `Optimizer.ask`."""
        return self._ask(n, None)

    def tell(
        self,
        batch_or_ids: Batch | ArrayLike,
        values: Any,
        *,
        x: Any = None,
        violation: Any = None,
        reason: str | None = None,
    ) -> None:
        """See `Optimizer.tell`. The history keeps `reason` for the evaluations that failed."""
        ids = ids_of(batch_or_ids)
        values = checks.values(values, len(ids))
        x = None if x is None else self._settings.space.used_points(x, len(ids))
        violation = None if violation is None else checks.violations(violation, len(ids))
        if not isinstance(reason, str | None):
            raise TypeError(f"reason: expected text, got {reason!r}")
        reason = reason and reason.encode(errors="replace").decode()
        with self._writing() as optimizer, self._logging("tell") as arguments:
            optimizer.tell(ids, values, x=x, violation=violation)
            self._history.add_told(ids, values, x, violation, reason)
            arguments.update(ids=ids.tolist(), used=x is not None)

    def observe(self, x: Any, values: Any, *, violation: Any = None) -> None:
        """See `Optimizer.observe`."""
        x = checks.points(x, self._settings.space.dim)
        values = checks.values(values, len(x))
        violation = None if violation is None else checks.violations(violation, len(x))
        with self._writing() as optimizer, self._logging("observe") as arguments:
            optimizer.observe(x, values, violation=violation)
            inside = self._settings.space.contains(x)
            arguments.update(rows=self._history.add_observed(x, values, violation, inside))

    def cancel(self, ids: Batch | ArrayLike) -> None:
        """See `Optimizer.cancel`."""
        checked = ids_of(ids)
        with self._writing() as optimizer, self._logging("cancel") as arguments:
            optimizer.cancel(checked)
            self._history.add_cancelled(checked)
            arguments.update(ids=checked.tolist())

    @property
    def pending(self) -> Batch:
        """The points that were asked for and not yet told, by any process."""
        with self._reading() as optimizer:
            ids = optimizer.pending.ids
            # From the history, which is exact even after a rebuild.
            return Batch(ids, self._history.arrays(self._history.with_ids(ids.tolist()))[0])

    @property
    def nfev(self) -> int:
        """The number of evaluations told."""
        with self._reading() as optimizer:
            return optimizer.nfev

    @property
    def done(self) -> bool:
        """See `Optimizer.done`."""
        with self._reading() as optimizer:
            return optimizer.done

    def result(self, radius: float | None = None) -> Result:
        """See `Optimizer.result`."""
        with self._lock:
            with self._reading() as optimizer:
                pass  # the file need not stay locked while the result is worked out
            return optimizer.result(radius)

    def history(self) -> list[Evaluation]:
        """Return every point that was asked for or observed, in that order."""
        with self._transaction(write=False):
            return list(self._history.select())

    def rebuild(self) -> None:
        """Drop the method's inner state, and start a new one from the history."""
        with self._transaction(write=True):
            self._replica.rebuild()

    def close(self) -> None:
        """Let go of the file. Nothing is lost without this, and a later call opens it again."""
        with self._lock:
            self._database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._database.path,)

    def __repr__(self) -> str:
        return f"<Study {self._database.name}>"

    @contextmanager
    def _transaction(self, *, write: bool) -> Iterator[None]:
        """Calls made inside one transaction take effect together or not at all."""
        with self._lock:
            self._depth += 1
            try:
                if self._depth > 1:
                    yield
                else:
                    with self._database.transaction(write=write):
                        yield
            except BaseException:
                self._replica.forget()
                raise
            finally:
                self._depth -= 1

    @contextmanager
    def _reading(self) -> Iterator[Optimizer]:
        with self._transaction(write=False):
            yield Optimizer._around(self._replica.current())

    @contextmanager
    def _writing(self) -> Iterator[Optimizer]:
        with self._transaction(write=True):
            yield Optimizer._around(self._replica.current())

    @contextmanager
    def _logging(self, call: str) -> Iterator[dict[str, Any]]:
        arguments: dict[str, Any] = {}
        start = time.monotonic()
        yield arguments
        self._replica.log(call, arguments, time.monotonic() - start)

    def _ask(self, n: int | None, run: str | None) -> Batch:
        with self._writing() as optimizer, self._logging("ask") as arguments:
            batch = optimizer.ask(n)
            self._history.add_asked(batch, run)
            arguments.update(n=-1 if n is None else len(batch), crc=fingerprint(batch.x))
        return batch

    def _ask_for_run(self, n: int | None) -> Batch:
        return self._ask(n, self._run.token)

    def _report(self, ids: checks.Ids, report: Report) -> None:
        with self._writing() as optimizer:
            rows = np.isin(ids, optimizer.pending.ids)
            values, violation, reason = report.take(rows)
            self.tell(ids[rows], values, violation=violation, reason=reason)

    def _abandon(self, ids: checks.Ids) -> None:
        # If the file cannot be written, the next run takes these points up.
        with suppress(OSError), self._writing() as optimizer:
            self.cancel(np.intersect1d(ids, optimizer.pending.ids))

    @contextmanager
    def _running(self) -> Iterator[Batch]:
        with self._transaction(write=True):
            token, orphans = runs.begin(self._database)
            pending = self.pending
        self._run.token, ended = token, threading.Event()

        def keep_beating() -> None:
            while not ended.wait(runs.HEARTBEAT_SECONDS):
                with suppress(OSError), self._transaction(write=True):
                    runs.beat(self._database, token)

        heart = threading.Thread(target=keep_beating, daemon=True)
        heart.start()
        try:
            yield pending[np.isin(pending.ids, orphans)]
        finally:
            ended.set()
            heart.join()
            with suppress(OSError), self._transaction(write=True):
                runs.end(self._database, token)
