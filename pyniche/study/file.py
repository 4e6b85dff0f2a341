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
from pyniche._search.search import Search
from pyniche.batch import Batch
from pyniche.study import runs
from pyniche.study.database import Database
from pyniche.study.history import History
from pyniche.study.replica import Replica, fingerprint


class StudyFile:
    """Takes checked arguments. It also meets `evaluation.protocol.AskTell`."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.database = Database(path)
        record = self.database.read_settings()
        try:
            self.settings = Settings.check(**json.loads(record))
        except (TypeError, ValueError) as error:
            raise ValueError(
                f"{self.database.name} is damaged, or from a newer pyniche: {error}"
            ) from error
        self.history = History(self.database, self.settings.space.dim)
        self.replica = Replica(self.history, self.settings)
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
    def nfev(self) -> int:
        with self.reading() as search:
            return search.engine.nfev

    def pending(self) -> Batch:
        with self.reading() as search:
            ids = search.pending().ids
            # From the history, which is exact even after a rebuild.
            return Batch(ids, self.history.points(self.history.with_ids(ids.tolist())))

    def ask(self, n: int | None, *, for_run: bool = True) -> Batch:
        with self._changing("ask") as (search, arguments):
            batch = search.ask(n)
            self.history.add_asked(batch, self._run.token if for_run else None)
            arguments.update(n=-1 if n is None else len(batch), crc=fingerprint(batch.x))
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
