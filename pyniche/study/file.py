"""A search whose every change is a transaction on a file."""

import json
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from pyniche._inputs.checks import Ids
from pyniche._inputs.readings import Readings
from pyniche._inputs.settings import Settings
from pyniche._search import storage
from pyniche._search.gate import Gate
from pyniche._search.revision import revised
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
        self.history = History(self.database, settings.space.dim)
        self.replica = Replica(self.history, settings)
        self.lock = threading.RLock()
        self._depth = 0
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
                        yield
            except BaseException:
                self.replica.forget()
                raise
            finally:
                self._depth -= 1

    @contextmanager
    def reading(self) -> Iterator[Search]:
        with self.transaction(write=False):
            yield self.replica.current()

    @contextmanager
    def _changing(self, call: str) -> Iterator[tuple[Search, dict[str, Any]]]:
        """Yield the search, and the arguments under which the journal will replay the call."""
        arguments: dict[str, Any] = {}
        with self.transaction(write=True):
            search, start = self.replica.current(), time.monotonic()
            yield search, arguments
            self.replica.log(call, arguments, time.monotonic() - start)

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
            ids = search.pending().ids
            # From the history, which is exact even after a rebuild.
            x = self.history.points(self.history.with_ids(ids.tolist()))
            return Batch(ids, x, self.settings.space.kinds)

    def ask(self, n: int | None, allowed: Any = None, *, for_run: bool = True) -> Batch:
        gate = None if allowed is None else Gate(allowed)
        with self._changing("ask") as (search, arguments):
            batch = search.ask(n, gate)
            self.history.add_asked(batch, self._run.token if for_run else None)
            arguments.update(n=-1 if n is None else len(batch), crc=fingerprint(batch.x))
            if gate is not None:
                arguments.update(n=-1 if n is None else int(n), verdicts=gate.verdicts)
        return batch

    def tell(self, ids: Ids, readings: Readings) -> None:
        with self._changing("tell") as (search, arguments):
            search.tell(ids, readings)
            self.history.add_told(ids, readings)
            arguments.update(ids=ids.tolist(), used=readings.x is not None)

    def observe(self, readings: Readings) -> None:
        with self._changing("observe") as (search, arguments):
            inside = search.observe(readings)
            arguments.update(rows=self.history.add_observed(readings, inside))

    def cancel(self, ids: Ids) -> None:
        with self._changing("cancel") as (search, arguments):
            search.cancel(ids)
            self.history.add_cancelled(ids)
            arguments.update(ids=ids.tolist())

    def retract(self, ids: Ids) -> None:
        with self.transaction(write=True):
            told = [
                e for e in self.history.with_ids(ids.tolist()) if e.status in ("told", "failed")
            ]
            search = self.replica.current()
            if len({each.id for each in told}) < len(ids) or search.can_retract(ids):
                self._retract_recent(ids, {each.id for each in told})
                return
            self.history.add_retracted(ids)
            optima = storage.optima_of(search).without(self.history.points(told))
            self.replica.replace(lambda _: self.replica.rebuilt(search.settings, optima))

    def _retract_recent(self, ids: Ids, told: set[int | None]) -> None:
        with self._changing("retract") as (search, arguments):
            # The search says what is wrong with an id that has no value.
            wrong = np.array([id for id in ids.tolist() if id not in told], np.int64)
            search.retract(wrong if len(wrong) else ids)
            self.history.add_retracted(ids)
            arguments.update(ids=ids.tolist())

    def update(self, changes: dict[str, Any]) -> None:
        def rebuild(settings: Settings, optima: storage.Optima) -> Search:
            self.history.sort_observations(settings.space)
            return self.replica.rebuilt(settings, optima)

        with self.transaction(write=True):
            self.database.upgrade()  # an earlier release must not misread the settings
            self.replica.replace(lambda search: revised(search, changes, rebuild))
            self.database.execute(
                "UPDATE settings SET json = ?", json.dumps(self.settings.as_record())
            )

    def report(self, ids: Ids, readings: Readings) -> None:
        with self.transaction(write=True):
            rows = np.isin(ids, self.replica.current().pending().ids)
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
