"""A search whose every change is a transaction on a file."""

import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from pyniche._inputs.checks import Ids
from pyniche._inputs.linear import Linear
from pyniche._inputs.readings import Readings
from pyniche._inputs.settings import Settings
from pyniche._search.gate import Gate
from pyniche._search.restart import Ledger, restart
from pyniche._search.revision import linear_change, revised
from pyniche._search.search import Search
from pyniche.batch import Batch
from pyniche.study import runs
from pyniche.study.database import Database
from pyniche.study.history import History
from pyniche.study.replica import Replica, fingerprint, read_settings


class StudyFile:
    """Takes checked arguments. It also meets `evaluation.protocol.AskTell`."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.database = Database(path)
        self.database.check()
        with self.database.transaction(write=False):
            settings = read_settings(self.database)
        self.history = History(self.database, settings.space.dim, settings.loss)
        self.replica = Replica(self.history, settings)
        self.lock = threading.RLock()
        self._depth, self._has_changed = 0, False
        self._run = threading.local()

    @contextmanager
    def transaction(self, *, write: bool) -> Iterator[None]:
        """Calls made inside one transaction take effect together or not at all."""
        with self.lock:
            self._depth += 1
            try:
                if self._depth > 1:
                    yield
                else:
                    with self.database.transaction(write=write):
                        self._has_changed = False
                        yield
                        if self._has_changed:
                            self.replica.conclude()
            except BaseException:
                self.replica.distrust()
                raise
            finally:
                self._depth -= 1

    @contextmanager
    def reading(self) -> Iterator[Search]:
        with self.transaction(write=False):
            yield self.replica.current()

    @contextmanager
    def changing(self) -> Iterator[Search]:
        with self.transaction(write=True):
            search, self._has_changed = self.replica.writable(), True
            yield search

    @contextmanager
    def _journalling(self, call: str) -> Iterator[tuple[Search, dict[str, Any]]]:
        """Yield the search, and the arguments under which the journal will replay the call."""
        arguments: dict[str, Any] = {}
        with self.changing() as search:
            start = time.perf_counter()
            yield search, arguments
            self.replica.log(call, arguments, time.perf_counter() - start)

    @property
    def settings(self) -> Settings:
        """As of the latest transaction, since another process may update them."""
        return self.replica.settings

    @property
    def nfev(self) -> int:
        with self.reading() as search:
            return search.engine.nfev

    def pending(self) -> Batch:
        with self.reading() as search:
            return search.pending()

    def ask(self, n: int | None, allowed: Any = None, *, for_run: bool = True) -> Batch:
        gate = None if allowed is None else Gate(allowed)
        with self._journalling("ask") as (search, arguments):
            batch = search.ask(n, gate)
            self.history.add_asked(batch, self._run.token if for_run else None)
            arguments.update(n=-1 if n is None else len(batch), crc=fingerprint(batch.x))
            if gate is not None:
                arguments.update(n=-1 if n is None else int(n), verdicts=gate.verdicts)
        return batch

    def tell(self, ids: Ids, readings: Readings) -> None:
        with self._journalling("tell") as (search, arguments):
            search.tell(ids, readings)
            self.history.add_told(ids, readings, search.evaluations)
            arguments.update(count=len(ids), used=readings.x is not None)

    def observe(self, readings: Readings) -> Ids:
        with self._journalling("observe") as (search, arguments):
            ids = search.observe(readings)
            self.history.add_observed(readings, search.evaluations)
            arguments.update(count=len(ids))
        return ids

    def cancel(self, ids: Ids) -> None:
        with self._journalling("cancel") as (search, arguments):
            search.cancel(ids)
            self.history.add_cancelled(ids)
            arguments.update(ids=ids.tolist())

    def retract(self, ids: Ids) -> None:
        with self.changing() as search:
            statuses = self.history.statuses(ids.tolist())
            is_known = [statuses.get(id) in ("told", "observed", "outside") for id in ids.tolist()]
            search.check_retraction(ids, np.array(is_known, bool))
            self.history.add_retracted(ids)
            optima = search.optima()._replace(is_current=False)
            self.replica.store(restart(search.settings, self.history.ledger(), optima))

    def rebuild(self) -> None:
        with self.changing() as search:
            self.replica.store(restart(search.settings, self.history.ledger(), search.optima()))

    def update(self, changes: dict[str, Any]) -> None:
        def ledger(settings: Settings) -> Ledger:
            self.history.sort_observations(settings.space)
            return self.history.ledger()

        with self.changing() as search:
            self.replica.store(revised(search, changes, ledger))

    def confine(self, rows: Linear) -> None:
        with self.reading() as search:
            change = linear_change(search, rows)
        if change:
            self.update(change)

    def constraint_history(self) -> tuple[bool, dict[str, Any]]:
        with self.reading() as search:
            return search.has_constraints(), self.database.fact("last_run") or {}

    def note_run(self, description: dict[str, Any]) -> None:
        with self.changing() as search:
            search.last_run = description
            self.database.set_fact("last_run", description)

    def wanted(self, batch: Batch) -> Batch:
        with self.reading() as search:
            if len(search.strays_among(batch)) == 0:
                return search.still_outstanding(batch)
        with self.changing() as search:
            self.cancel(search.strays_among(batch))
            return search.still_outstanding(batch)

    def report(self, ids: Ids, readings: Readings) -> None:
        with self.transaction(write=True):
            rows = np.isin(ids, self.replica.current().engine.outstanding.ids())
            self.tell(ids[rows], readings.take(rows))

    def abandon(self, ids: Ids) -> None:
        # If the file cannot be written, the next run takes these points up.
        with suppress(OSError), self.transaction(write=True):
            self.cancel(self.replica.current().abandoned(ids))

    @contextmanager
    def running(self) -> Iterator[Batch]:
        with self.transaction(write=True):
            token, orphans = runs.begin(self.database)
            pending = self.pending()
        self._run.token, ended = token, threading.Event()

        def keep_beating() -> None:
            while not ended.wait(runs.HEARTBEAT_SECONDS):
                with suppress(OSError), self.transaction(write=True):
                    runs.beat(self.database, token)

        heart = threading.Thread(target=keep_beating, daemon=True)
        heart.start()
        try:
            yield pending[np.isin(pending.ids, orphans)]
        finally:
            ended.set()
            heart.join()
            with suppress(OSError), self.transaction(write=True):
                runs.end(self.database, token)
