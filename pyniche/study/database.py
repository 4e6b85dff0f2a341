"""The study file: creating it, opening it, and transactions. The format is in docs/formats.md."""

import errno
import json
import os
import sqlite3
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import quote

from pyniche._disk import draft_beside
from pyniche._system import system

APPLICATION_ID = int.from_bytes(b"nich")
VERSION = 4
LOCK_SECONDS = 600  # how long another process may hold the file before this one gives up

# `value` and `violation` have no type, so that SQLite keeps their bits, those of -0.0 too.
_POINTS = (
    """CREATE TABLE points (
    row INTEGER PRIMARY KEY,
    id INTEGER UNIQUE,
    status TEXT NOT NULL
        CHECK (status IN ('pending', 'told', 'cancelled', 'retracted', 'observed', 'outside')),
    x BLOB NOT NULL,
    used_x BLOB,
    value,
    violation,
    reason TEXT,
    asked_at REAL,
    told_at REAL,
    run TEXT,
    inequality BLOB,
    equality BLOB,
    info TEXT
)""",
    "CREATE INDEX pending_points ON points (run) WHERE status = 'pending'",
    "CREATE INDEX unasked_points ON points (x) WHERE id IS NULL",
)
# Apart from `points`, so that the history can be read without its bulk.
_VECTORS = "CREATE TABLE vectors (row INTEGER PRIMARY KEY, residuals BLOB, jac BLOB)"

# Version 4 adds the identity of evaluations, and all that the search has concluded.
_CONCLUSIONS = (
    "ALTER TABLE points ADD number INTEGER",
    "ALTER TABLE points ADD role INTEGER",
    "ALTER TABLE points ADD unmet REAL",
    "ALTER TABLE points ADD estimate",
    "UPDATE points SET number = row WHERE status NOT IN ('pending', 'cancelled')",
    "CREATE UNIQUE INDEX numbered_points ON points (number) WHERE number NOT NULL",
    """CREATE TABLE optima (
    key INTEGER PRIMARY KEY,
    x BLOB NOT NULL,
    value NOT NULL,
    evaluations TEXT NOT NULL,
    evidence TEXT NOT NULL,
    radius REAL,
    precision REAL,
    weight REAL,
    noise REAL,
    valley INTEGER NOT NULL,
    listed INTEGER NOT NULL,
    converged INTEGER NOT NULL,
    flat TEXT NOT NULL
)""",
    "CREATE TABLE facts (name TEXT PRIMARY KEY, json TEXT NOT NULL) WITHOUT ROWID",
)

_SCHEMA = f"""
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {VERSION};
CREATE TABLE settings (json TEXT NOT NULL);
{"; ".join(_POINTS)};
{_VECTORS};
{"; ".join(_CONCLUSIONS)};
CREATE TABLE runs (token TEXT PRIMARY KEY, host TEXT, pid INTEGER, alive_at REAL);
CREATE TABLE checkpoint (step INTEGER NOT NULL, inner_version TEXT NOT NULL, state BLOB NOT NULL);
CREATE TABLE journal (step INTEGER PRIMARY KEY, call TEXT NOT NULL, json TEXT NOT NULL);
"""

# What leads to each version from the one before. SQLite cannot alter a CHECK, so 3 copies a table.
_UPGRADES: dict[int, Sequence[str]] = {
    2: [_VECTORS],
    3: [
        "DROP INDEX pending_points",
        "DROP INDEX unasked_points",
        "ALTER TABLE points RENAME TO former_points",
        *_POINTS,
        "INSERT INTO points SELECT *, NULL, NULL, NULL FROM former_points",
        "DROP TABLE former_points",
    ],
    4: _CONCLUSIONS,
}


class Database:
    """A connection whose errors name the file and say what is wrong with it."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).absolute()
        self.name = repr(os.fspath(path))
        if not self.path.is_file():
            raise FileNotFoundError(errno.ENOENT, "there is no study file", os.fspath(path))
        self._connection: sqlite3.Connection | None = None
        self._pid = os.getpid()

    @staticmethod
    def create(
        path: str | os.PathLike[str], settings: Any, fill: Callable[["Database"], None]
    ) -> None:
        """Build the file under another name, so that it appears whole or not at all."""
        target = Path(path)
        with draft_beside(target) as draft:
            if os.path.lexists(target):
                raise FileExistsError(errno.EEXIST, "a study is never created over a file")
            with closing(Database(draft)) as database, database._translating():
                database.name = repr(os.fspath(path))
                database._connected().executescript(f"BEGIN; {_SCHEMA} COMMIT;")
                with database.transaction(write=True):
                    database.execute("INSERT INTO settings VALUES (?)", json.dumps(settings))
                    fill(database)
            system.create_file(draft, target)

    def check(self) -> None:
        """Check that the file is a whole study that this release can read."""
        with self.transaction(write=False):
            if self.scalar("PRAGMA application_id") != APPLICATION_ID:
                raise ValueError(f"{self.name} is not a pyniche study")
            if (version := self.version()) > VERSION:
                raise ValueError(
                    f"{self.name} has format version {version}, from a newer pyniche; this one "
                    f"reads up to version {VERSION}. Upgrade pyniche to open it"
                )
            if self.scalar("PRAGMA quick_check(1)") != "ok":
                raise ValueError(f"{self.name} is damaged: its tables fail SQLite's check")

    def copy_to(self, path: Path) -> None:
        with self.transaction(write=False), closing(sqlite3.connect(path)) as copy:
            if self.scalar("PRAGMA application_id") != APPLICATION_ID:
                raise ValueError(f"{self.name} is not a pyniche study")
            copy.execute("PRAGMA synchronous = OFF")
            self._connected().backup(copy)

    def version(self) -> int:
        return int(self.scalar("PRAGMA user_version"))

    def upgrade(self) -> None:
        """Bring the format up to date, inside a transaction. Reading never needs this."""
        for version in range(self.version() + 1, VERSION + 1):
            for sql in _UPGRADES[version]:
                self.execute(sql)
            self.execute(f"PRAGMA user_version = {version}")

    @contextmanager
    def transaction(self, *, write: bool) -> Iterator[None]:
        with self._translating():
            connection = self._connected()
            try:
                self.execute("BEGIN IMMEDIATE" if write else "BEGIN")
                yield
                self.execute("COMMIT")
            finally:
                connection.rollback()

    def execute(self, sql: str, *parameters: Any) -> sqlite3.Cursor:
        # SQLite waits for a lock a second at a time, so that Ctrl-C gets through.
        deadline = time.monotonic() + LOCK_SECONDS
        while True:
            try:
                return self._connected().execute(sql, parameters)
            except sqlite3.OperationalError as error:
                if _code(error) != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                    raise

    def execute_many(self, sql: str, rows: Iterable[Sequence[Any]]) -> None:
        self._connected().executemany(sql, rows)

    def scalar(self, sql: str, *parameters: Any) -> Any:
        rows = self.execute(sql, *parameters).fetchall()
        return rows[0][0] if rows else None

    def fact(self, name: str) -> Any:
        text = self.version() >= 4 and self.scalar("SELECT json FROM facts WHERE name = ?", name)
        return json.loads(text) if text else None

    def set_fact(self, name: str, fact: Any) -> None:
        self.execute("INSERT OR REPLACE INTO facts VALUES (?, ?)", name, json.dumps(fact))

    def close(self) -> None:
        if self._connection is not None and self._pid == os.getpid():
            self._connection.close()
        self._connection = None

    def __del__(self) -> None:
        if hasattr(self, "_connection"):
            self.close()

    def _connected(self) -> sqlite3.Connection:
        # A connection must not be used on both sides of a fork.
        if self._connection is None or self._pid != os.getpid():
            self._connection = sqlite3.connect(
                f"{uri_of(self.path)}?mode=rw",
                uri=True,
                timeout=1,
                isolation_level=None,
                check_same_thread=False,
            )
            self._pid = os.getpid()
            self.execute("PRAGMA trusted_schema = OFF")
            # A transaction ends by deleting its journal, and only EXTRA waits for that.
            self.execute("PRAGMA synchronous = EXTRA")
            self.execute("PRAGMA fullfsync = ON")  # macOS: through the drive's cache too
        return self._connection

    @contextmanager
    def _translating(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            if _code(error) == sqlite3.SQLITE_NOTADB:
                raise ValueError(f"{self.name} is not a pyniche study, or is damaged") from error
            if _code(error) in (
                sqlite3.SQLITE_CORRUPT,
                sqlite3.SQLITE_ERROR,
                sqlite3.SQLITE_CONSTRAINT,
                0,
            ):
                raise ValueError(f"{self.name} is damaged: {error}") from error
            is_unexplained = _code(error) in (sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN)
            hint = " (is the disk full, or the folder closed to writing?)" * is_unexplained
            raise OSError(f"{self.name} was left as it was: {error}{hint}") from error


def uri_of(path: PurePath) -> str:
    """SQLite refuses a host in a URI, so that of a Windows share goes into the path."""
    text = path.as_posix()
    return f"file://{'' if text.startswith('/') else '/'}{quote(os.fsencode(text), safe='/:')}"


def _code(error: sqlite3.Error) -> int:
    return int(getattr(error, "sqlite_errorcode", 0) or 0) & 0xFF
