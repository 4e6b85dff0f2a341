"""The CPU time of `pyniche tell` on a long table, against `csv` plus `executemany` alone."""

import csv
import shutil
import sqlite3
import tempfile
import time
from contextlib import closing
from pathlib import Path

import pyniche
from pyniche.cli import main as cli

ROWS, REPEATS = 50_000, 3
UPDATE = "UPDATE points SET status = 'told', value = ?, told_at = ? WHERE id = ?"


def by_hand(study, table):
    with closing(sqlite3.connect(study)) as connection, connection, table.open() as file:
        numbers = ([float(cell) for cell in row] for row in list(csv.reader(file))[1:])
        connection.executemany(UPDATE, ((row[-1], time.time(), int(row[0])) for row in numbers))


def by_pyniche(study, table):
    cli(["tell", str(study), str(table)])


def seconds(tell, folder):
    shutil.copy(folder / "asked.db", folder / "told.db")
    start = time.process_time()
    tell(folder / "told.db", folder / "done.csv")
    return time.process_time() - start


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with pyniche.Study.create(folder / "asked.db", [(-1, 1)] * 3, rng=0) as study:
            batch = study.ask(ROWS)
        with (folder / "done.csv").open("w", newline="") as file:
            rows = ([id, *x, x @ x] for id, x in zip(batch.ids, batch.x, strict=True))
            csv.writer(file).writerows([["id", "x0", "x1", "x2", "value"], *rows])
        pairs = [(seconds(by_pyniche, folder), seconds(by_hand, folder)) for _ in range(REPEATS)]
    ours, theirs = map(min, zip(*pairs, strict=True))
    print(f"{ROWS:,} rows: {ours:.2f} s against {theirs:.2f} s; {ours / theirs:.1f} times")
