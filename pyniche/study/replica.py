"""The search in this process, kept in step with the file.

The file holds a checkpoint of the method's state and a journal of the calls since. Replaying them
gives every process the same state, bit for bit. Both can be lost: the search then restarts from
the history and the optima.
"""

import json
import sqlite3
import time
import zlib
from typing import Any

import numpy as np

from pyniche._inputs.checks import Floats
from pyniche._inputs.settings import Settings
from pyniche._search import migration, savefile
from pyniche._search.arrays import unpack
from pyniche._search.gate import Refusal
from pyniche._search.report import is_milestone
from pyniche._search.restart import restart
from pyniche._search.search import Optima, Search
from pyniche.study import optima
from pyniche.study.database import VERSION, Database
from pyniche.study.history import History

# A checkpoint follows this many calls, or calls that took this long. More makes tells cheaper, and
# opening slower.
_MOST_CALLS = 512
_MOST_SECONDS = 0.1
_PART = 2**28  # bytes of a checkpoint in one row, well within SQLite's limit


class Replica:
    """Call its methods inside a transaction."""

    def __init__(self, history: History, settings: Settings) -> None:
        self.history, self.database, self.settings = history, history.database, settings
        self.distrust()

    def distrust(self) -> None:
        """Drop the state in memory, as after a transaction that failed."""
        self._search: Search | None = None
        self._step = -1
        self._replay_seconds = 0.0  # that the journal takes
        self._is_stored = False  # a restarted search is not, until the next call that writes
        self._corrections = -1  # of the search, when its estimates were last written
        self._keys: optima.Keys | None = None

    def current(self) -> Search:
        progress = self.database.fact("progress") or [self._last_step()]
        if self._search is None or progress[0] != self._step:
            self._search, self._is_stored = self._catch_up(progress), True
            if self._search is None:
                self._search, self._is_stored = self._restarted(), False
            self._step, self.settings, self._corrections = progress[0], self._search.settings, -1
            self._search.last_run, self._keys = self.database.fact("last_run") or {}, None
        return self._search

    def writable(self) -> Search:
        """Return the search, once the file has the format in which to record its changes."""
        search = self.current()
        if self.database.version() < VERSION:
            self.database.upgrade()
            self.history.set_estimates(*self._old_estimates(search.settings))
            self.store(search)
        return search

    def log(self, call: str, arguments: Any, seconds: float) -> None:
        """Record a call that has just been applied to the current state."""
        assert self._search is not None
        self._replay_seconds += seconds
        first = self.database.scalar("SELECT min(step) FROM journal") or self._step + 1
        is_due = self._step + 1 - first >= _MOST_CALLS or self._replay_seconds > _MOST_SECONDS
        if is_due or not self._is_stored:
            self.store(self._search)
        else:
            self._advance(self._search)
            self.database.execute(
                "INSERT INTO journal VALUES (?, ?, ?)", self._step, call, json.dumps(arguments)
            )

    def store(self, search: Search) -> None:
        """Make this the search of all processes."""
        if search is not self._search:
            self._corrections = -1
        self._search, self._is_stored, self._replay_seconds = search, True, 0.0
        self.settings = search.settings
        self._advance(search)
        self.database.execute("UPDATE settings SET json = ?", json.dumps(self.settings.as_record()))
        self.database.execute("DELETE FROM journal")
        self.database.execute("DELETE FROM checkpoint")
        state, version = savefile.encode(search, is_checkpoint=True), self.settings.inner_version()
        self.database.execute_many(
            "INSERT INTO checkpoint VALUES (?, ?, ?)",
            [(self._step, version, state[at : at + _PART]) for at in range(0, len(state), _PART)],
        )

    def conclude(self) -> None:
        """Write what the search has concluded. Every transaction that changes it ends with this."""
        search = self.current()
        found = search.optima()
        self._keys = optima.write(self.database, self.settings, found, self._keys)
        milestones = self.database.fact("milestones") or []
        if is_milestone(milestones, search.engine.nfev):
            listed = search.box.units(found.table["x"][found.table["listed"]])
            milestones.append((search.engine.nfev, search.engine.method.coverage(listed)))
            self.database.set_fact("milestones", milestones)
        table = search.evaluations
        if table.corrections not in (0, self._corrections):
            self.history.set_estimates(table.column("number"), table.estimates())
            self._corrections = table.corrections

    def _advance(self, search: Search) -> None:
        self._step += 1
        self.database.set_fact("progress", [self._step, *_progress(search)])

    def _last_step(self) -> int:
        sql = "SELECT max(step) FROM (SELECT step FROM checkpoint UNION SELECT step FROM journal)"
        return int(self.database.scalar(sql) or 0)

    def _checkpoint(self) -> bytes:
        return b"".join(part for (part,) in self.database.execute("SELECT state FROM checkpoint"))

    def _catch_up(self, progress: list[int]) -> Search | None:
        """Return the stored state, or None if it is missing, stale or unreadable."""
        first = self.database.execute("SELECT step, inner_version FROM checkpoint").fetchone()
        if first is None or first[1] != self.settings.inner_version():
            return None
        search, step = self._search, self._step
        try:
            if search is None or not self._is_stored or step < first[0]:
                search = savefile.decode_checkpoint(self._checkpoint(), self.history.with_bulk)
                step, self._replay_seconds = first[0], 0.0
            start, sql = time.perf_counter(), "SELECT * FROM journal WHERE step > ? ORDER BY step"
            calls = self.database.execute(sql, step).fetchall()
            if search is None or [call[0] for call in calls] != [*range(step + 1, progress[0] + 1)]:
                return None
            for _, call, arguments in calls:
                self._replay(search, call, json.loads(arguments))
            self._replay_seconds += time.perf_counter() - start
        except (sqlite3.Error, MemoryError):
            raise
        except Exception:  # zipfile, JSON and the search raise a dozen kinds on damaged input
            return None
        return search if _progress(search) == progress[1:] else None

    def _replay(self, search: Search, call: str, arguments: Any) -> None:
        if call == "ask":
            verdicts = (each and Refusal(*each) for each in arguments.get("verdicts", ()))
            if "verdicts" in arguments:
                x = search.engine.ask_past(arguments["n"], lambda _: next(verdicts))[1]
            else:
                x = search.engine.ask(arguments["n"])[1]
            if fingerprint(x) != arguments["crc"]:
                raise ValueError("this machine's mathematics library rounds differently")
        elif call == "cancel":
            search.cancel(np.array(arguments["ids"], np.int64))
        else:
            first = search.evaluations.count + 1
            rows = self.history.numbered(first, first + arguments["count"] - 1)
            if call == "observe":
                search.observe(rows.readings, warns=False)
            else:
                used = rows.readings.x if arguments["used"] else None
                search.tell(rows.ids, rows.readings._replace(x=used))

    def _restarted(self) -> Search:
        settings = read_settings(self.database)
        if self.database.version() >= 4:
            return restart(settings, self.history.ledger(), optima.read(self.database, settings))
        estimates = self._old_estimates(settings)
        search = restart(
            settings, self.history.ledger(estimates), old := self._old_optima(settings)
        )
        if settings.method != "auto" or not self.database.scalar("SELECT count(*) FROM journal"):
            return search
        old = migration.with_late_proofs(search, old)
        return restart(settings, self.history.ledger(estimates), old)

    def _old_estimates(self, settings: Settings) -> tuple[Any, Floats]:
        number, x, values = self.history.values()
        return number, migration.estimates(settings, x, values)

    def _old_optima(self, settings: Settings) -> Optima:
        try:
            arrays = unpack(self._checkpoint())
            header = json.loads(arrays["header"].item())
        except Exception:  # as above
            arrays, header = {}, {}
        return migration.optima_of(settings, header, arrays, *self.history.values()[:2])


def read_settings(database: Database) -> Settings:
    try:
        record = json.loads(database.scalar("SELECT json FROM settings"))
        return migration.settings_of(
            record, 1 + (database.scalar("SELECT max(id) FROM points") or 0)
        )
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise ValueError(f"{database.name} is damaged, or from a newer pyniche: {error}") from error


def fingerprint(x: Floats) -> int:
    return zlib.crc32(x.astype("<f8").tobytes())


def _progress(search: Search) -> list[int]:
    """By which a journal that has lost or changed a call gives itself away."""
    engine = search.engine
    return [engine.next_id, engine.nfev, engine.outstanding.count, search.evaluations.count]
