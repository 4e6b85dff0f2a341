"""The stable part of a study that holds what its search has concluded."""

import json
from hashlib import blake2b
from typing import TypeAlias

import numpy as np

from niche_core.optima import EVIDENCE, row_type
from pyniche._inputs.settings import Settings
from pyniche._search.search import Optima, in_order
from pyniche.study.database import Database

_PLAIN = ("radius", "precision", "weight", "noise", "valley", "listed", "converged")

Keys: TypeAlias = dict[bytes, int]  # of the stored rows


def write(database: Database, settings: Settings, optima: Optima, known: Keys | None) -> Keys:
    """Most calls change one row or none, so only the difference from `known` is written."""
    table, sign = optima.table, -1 if settings.maximize else 1
    assert table.dtype.fields is not None
    filled = table.dtype.fields["flat"][1] + settings.space.dim  # then padding
    texts = table.view(np.uint8).reshape(-1, table.itemsize)[:, :filled].copy().view(f"V{filled}")
    places = dict(zip(texts.ravel().tolist(), range(len(table)), strict=True))
    if known is None:
        stored = {key for (key,) in database.execute("SELECT key FROM optima")}
        known = {text: key for text in places if (key := _key_of(text)) in stored}
        gone = stored.difference(known.values())
    else:
        gone = {known.pop(text) for text in known.keys() - places.keys()}
    new = {text: _key_of(text) for text in places.keys() - known.keys()}
    database.execute_many("DELETE FROM optima WHERE key = ?", zip(gone))
    rows = [
        (
            key,
            table["x"][row].astype("<f8").tobytes(),
            sign * table["cost"][row].item(),
            json.dumps([number for number in table["evaluations"][row].tolist() if number]),
            EVIDENCE[table["evidence"][row]],
            *(table[name][row].item() for name in _PLAIN),
            json.dumps(table["flat"][row].tolist() if table["valley"][row] else 0),
        )
        for row, key in sorted((places[text], key) for text, key in new.items())
    ]
    database.execute_many(f"REPLACE INTO optima VALUES (?{', ?' * (5 + len(_PLAIN))})", rows)
    database.set_fact("findings", optima.findings)
    known.update(new)
    return known


def _key_of(row: bytes) -> int:
    return int.from_bytes(blake2b(row, digest_size=7).digest())


def read(database: Database, settings: Settings) -> Optima:
    sql = f"SELECT x, value, evaluations, evidence, {', '.join(_PLAIN)}, flat FROM optima"
    rows = database.execute(sql).fetchall()
    table, sign = np.zeros(len(rows), row_type(settings.space.dim)), -1 if settings.maximize else 1
    try:
        for optimum, (x, value, cited, evidence, *plain, flat) in zip(table, rows, strict=True):
            optimum["x"], optimum["cost"] = np.frombuffer(x, "<f8"), sign * value
            numbers = json.loads(cited)
            optimum["evaluations"][: len(numbers)] = numbers
            optimum["evidence"] = EVIDENCE.index(evidence)
            optimum["flat"] = json.loads(flat)
            for name, item in zip(_PLAIN, plain, strict=True):
                optimum[name] = item
        return Optima(in_order(table), dict(database.fact("findings")))
    except (OverflowError, TypeError, ValueError):
        raise ValueError(f"{database.name} is damaged: one of its optima is garbled") from None
