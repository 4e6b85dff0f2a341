"""Which runs are alive, so that a new one can take up the points of the dead."""

import os
import secrets
import socket
import time

from pyniche._system import system
from pyniche.study.database import Database

HEARTBEAT_SECONDS = 30
_SILENCE_SECONDS = 300  # after which a run on another machine counts as dead

_running_here: set[str] = set()


def begin(database: Database) -> tuple[str, list[int]]:
    """Register a run. Return its token, and the ids of the orphaned points that are now its own."""
    for token, *whereabouts in database.execute("SELECT * FROM runs").fetchall():
        if not _is_alive(token, *whereabouts):
            database.execute("DELETE FROM runs WHERE token = ?", token)
    token = secrets.token_hex(8)
    database.execute(
        "UPDATE points SET run = ? "
        "WHERE status = 'pending' AND run IS NOT NULL AND run NOT IN (SELECT token FROM runs)",
        token,
    )
    _running_here.add(token)
    beat(database, token)
    owned = database.execute("SELECT id FROM points WHERE status = 'pending' AND run = ?", token)
    return token, [id for (id,) in owned]


def beat(database: Database, token: str) -> None:
    row = (token, socket.gethostname(), os.getpid(), time.time())
    database.execute("INSERT OR REPLACE INTO runs VALUES (?, ?, ?, ?)", *row)


def end(database: Database, token: str) -> None:
    _running_here.discard(token)
    database.execute("DELETE FROM runs WHERE token = ?", token)


def _is_alive(token: str, host: str, pid: int, alive_at: float) -> bool:
    if time.time() - alive_at > _SILENCE_SECONDS:
        return False
    if host != socket.gethostname():
        return True
    return token in _running_here if pid == os.getpid() else system.process_exists(pid)
