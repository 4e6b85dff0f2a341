"""The method's state in this process, kept in step with the file.

The file holds a checkpoint of that state and a journal of the calls since. Replaying them gives
every process the same state, bit for bit. Both can be lost: the state is then rebuilt from the
history.
"""

import json
import time
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np

from pyniche._inputs.checks import Floats
from pyniche._inputs.settings import Settings
from pyniche._search import savefile, storage
from pyniche._search.gate import Refusal
from pyniche._search.search import Search
from pyniche._search.storage import Optima
from pyniche.study.database import Database
from pyniche.study.history import History

# A checkpoint follows this many calls, or calls that took this long. More makes tells cheaper, and
# opening slower.
_MOST_CALLS = 512
_MOST_SECONDS = 0.1


class Replica:
    """Call its methods inside a transaction."""

    def __init__(self, history: History, settings: Settings) -> None:
        self.history, self.database, self.settings = history, history.database, settings
        self.forget()

    def forget(self) -> None:
        """Distrust the state in memory, as after a transaction that failed."""
        self._search: Search | None = None
        self._step = -1
        self._replay_seconds = 0.0  # that the journal takes
        self._is_stored = False  # a rebuilt state is not, until the next call that writes

    def current(self) -> Search:
        head = self.database.scalar(
            "SELECT max((SELECT coalesce(max(step), 0) FROM checkpoint), "
            "(SELECT coalesce(max(step), 0) FROM journal))"
        )
        if self._search is None or head != self._step:
            self._search, self._is_stored = self._catch_up(), True
            if self._search is None:
                self._search = self.rebuilt(read_settings(self.database), self._earlier_optima())
                self._is_stored = False
            self._step, self.settings = head, self._search.settings
        return self._search

    def log(self, call: str, arguments: Any, seconds: float) -> None:
        """Record a call that has just been applied to the current state."""
        self._step += 1
        self._replay_seconds += seconds
        first = self.database.scalar("SELECT min(step) FROM journal") or self._step
        is_due = self._step - first >= _MOST_CALLS or self._replay_seconds > _MOST_SECONDS
        if is_due or not self._is_stored:
            assert self._search is not None
            self.store(self._search)
        else:
            self.database.execute(
                "INSERT INTO journal VALUES (?, ?, ?)", self._step, call, json.dumps(arguments)
            )

    def store(self, search: Search) -> None:
        self._search, self._is_stored, self._replay_seconds = search, True, 0.0
        self._step, self.settings = max(self._step, 0), search.settings
        self.database.execute("DELETE FROM journal")
        self.database.execute("DELETE FROM checkpoint")
        state = (self._step, self.settings.inner_version(), savefile.encode(search))
        self.database.execute("INSERT INTO checkpoint VALUES (?, ?, ?)", *state)

    def replace(self, change: Callable[[Search], Search]) -> None:
        """Put another search in place of the current one, for all processes."""
        search = change(self.current())
        self._step += 1
        self.store(search)

    def _catch_up(self) -> Search | None:
        """Return the stored state, or None if it is missing, stale or unreadable."""
        rows = self.database.execute("SELECT step, inner_version FROM checkpoint").fetchall()
        if not rows or rows[0][1] != self.settings.inner_version():
            return None
        search, step = self._search, self._step
        try:
            if search is None or not self._is_stored or step < rows[0][0]:
                state = self.database.scalar("SELECT state FROM checkpoint")
                search, step = savefile.decode(state, self.database.name), rows[0][0]
                self._replay_seconds = 0.0
            start = time.monotonic()
            sql = "SELECT call, json FROM journal WHERE step > ? ORDER BY step"
            for call, arguments in self.database.execute(sql, step).fetchall():
                self._replay(search, call, json.loads(arguments))
            self._replay_seconds += time.monotonic() - start
        except (KeyError, StopIteration, TypeError, ValueError):
            return None
        return search

    def _replay(self, search: Search, call: str, arguments: Any) -> None:
        if call == "ask":
            verdicts = (each and Refusal(*each) for each in arguments.get("verdicts", ()))
            if "verdicts" in arguments:
                x = search.engine.ask_past(arguments["n"], lambda _: next(verdicts))[1]
            else:
                x = search.engine.ask(arguments["n"])[1]
            if fingerprint(x) != arguments["crc"]:
                raise ValueError("this machine's mathematics library rounds differently")
        elif call == "retract":
            search.retract(np.array(arguments["ids"], np.int64))
        elif call == "cancel":
            search.cancel(np.array(arguments["ids"], np.int64))
        elif call == "tell":
            readings = self.history.readings(self.history.with_ids(arguments["ids"], vectors=True))
            if len(readings.values) != len(arguments["ids"]):
                raise ValueError("the journal does not match the history")
            ids = np.array(arguments["ids"], np.int64)
            search.tell(ids, readings if arguments["used"] else readings._replace(x=None))
        else:
            rows = list(
                self.history.select("row BETWEEN ? AND ?", *arguments["rows"], vectors=True)
            )
            search.observe(self.history.readings(rows), warns=False)

    def _earlier_optima(self) -> Optima | None:
        return savefile.optima_in(self.database.scalar("SELECT state FROM checkpoint"))

    def rebuilt(self, settings: Settings, optima: Optima | None) -> Search:
        """A new search from the history."""
        rows = list(self.history.select())
        status = np.array([each.status for each in rows], str)
        ids = np.array([each.id or 0 for each in rows], np.int64)
        readings = self.history.readings(rows)
        told, failed = status == "told", status == "failed"
        kept, pending = told | failed | (status == "observed"), status == "pending"
        counters = [
            ids.max(initial=0) + 1,
            (told | failed).sum(),
            failed.sum(),
            (status == "outside").sum(),
        ]
        stable = {
            "pending_ids": ids[pending],
            "pending_x": readings.whole()[2][pending],
            "cancelled_ids": ids[(status == "cancelled") | (status == "retracted")],
            "counters": np.array(counters),
            "residual_count": np.array(self.history.residual_count()),
        }
        return storage.rebuilt(settings, stable, readings.take(kept), optima)


def read_settings(database: Database) -> Settings:
    try:
        return Settings.from_record(json.loads(database.scalar("SELECT json FROM settings")))
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise ValueError(f"{database.name} is damaged, or from a newer pyniche: {error}") from error


def fingerprint(x: Floats) -> int:
    return zlib.crc32(x.astype("<f8").tobytes())
