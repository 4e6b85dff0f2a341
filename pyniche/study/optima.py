"""The stable part of a study that holds what its search has concluded."""

import json
from hashlib import blake2b

import numpy as np

from niche_core.optima import EVIDENCE, row_type
from pyniche._inputs.settings import Settings
from pyniche._search.search import Optima, in_order
from pyniche.study.database import Database

_PLAIN = ("radius", "precision", "weight", "noise", "link", "listed", "converged")


def write(database: Database, settings: Settings, optima: Optima) -> None:
    """Most calls change one row or none. So rows are keyed by a hash, and only new ones written."""
    table, sign = optima.table, -1 if settings.maximize else 1
    data, size = table.tobytes(), table.itemsize
    filled = max(kind.itemsize + offset for kind, offset, *_ in (table.dtype.fields or {}).values())
    keys = {
        int.from_bytes(blake2b(data[row * size : row * size + filled], digest_size=7).digest()): row
        for row in range(len(table))
    }
    stored = {key for (key,) in database.execute("SELECT key FROM optima")}
    database.execute_many("DELETE FROM optima WHERE key = ?", zip(stored - keys.keys()))
    rows = [
        (
            key,
            table["x"][row].astype("<f8").tobytes(),
            sign * table["cost"][row].item(),
            json.dumps([number for number in table["evaluations"][row].tolist() if number]),
            EVIDENCE[table["evidence"][row]],
            *(table[name][row].item() for name in _PLAIN),
        )
        for key, row in keys.items()
        if key not in stored
    ]
    database.execute_many(f"INSERT INTO optima VALUES (?{', ?' * (4 + len(_PLAIN))})", rows)
    database.set_fact("findings", optima.findings)


def read(database: Database, settings: Settings) -> Optima:
    sql = f"SELECT x, value, evaluations, evidence, {', '.join(_PLAIN)} FROM optima"
    rows = database.execute(sql).fetchall()
    table, sign = np.zeros(len(rows), row_type(settings.space.dim)), -1 if settings.maximize else 1
    try:
        for optimum, (x, value, cited, evidence, *plain) in zip(table, rows, strict=True):
            optimum["x"], optimum["cost"] = np.frombuffer(x, "<f8"), sign * value
            numbers = json.loads(cited)
            optimum["evaluations"][: len(numbers)] = numbers
            optimum["evidence"] = EVIDENCE.index(evidence)
            for name, item in zip(_PLAIN, plain, strict=True):
                optimum[name] = item
        return Optima(in_order(table), dict(database.fact("findings")))
    except (TypeError, ValueError):
        raise ValueError(f"{database.name} is damaged: one of its optima is garbled") from None
