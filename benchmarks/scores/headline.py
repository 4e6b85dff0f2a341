"""The README's table, after the tables behind it.

With --quick, only `auto` runs, on few seeds, and the exit status says whether a score has fallen
below that in headline.json by more than chance would explain. --record writes that file.
"""

import argparse
import json
import os
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pyniche.problems.competition import SUITES, Trial, map_on_cores

from markdown_table import print_header, print_row
from scores import constrained, few_evaluations, field_scores, noisy_scores
from seeds import FIRST_SEED

RECORD = Path(__file__).with_suffix(".json")
CHANCE = 3  # standard errors
CEC_2020_WINNER = 0.91  # RS-CMSA-ESII's published mean peak ratio


class Row(NamedTuple):
    title: str
    ours: np.ndarray  # one row a problem, and one column a seed
    rival: str = ""
    theirs: np.ndarray | float | None = None


def formulas(seeds, is_quick):
    works = {
        "values": ("Fits and designs as formulas, in few evaluations", "{} multistart"),
        "residuals": ("The same, given residuals", "{} multistart"),
        "rounds": ("The same in 20 wide batches", "Newton searches side by side"),
    }
    for work, (title, rival) in works.items():
        own = "`auto`, 20 batches" if work == "rounds" else "`auto`"
        columns = few_evaluations.compare("test", work, seeds, [own] if is_quick else None)
        ours = columns[own]
        peers = [name for name in columns if not any(w in name for w in ("auto", "xtol", "8"))]
        best = max(peers, key=lambda name: columns[name].mean(), default="")
        yield Row(title, ours, rival.format(best), columns.get(best))


def under_constraints(seeds, is_quick):
    columns = constrained.compare(seeds, ["`auto`"] if is_quick else list(constrained.METHODS))
    ours = columns.pop("`auto`")
    best = max(columns, key=lambda name: columns[name].mean(), default="")
    yield Row("Formulas under constraints", ours, f"{best} multistart", columns.get(best))


def competition(seeds, is_quick):
    members = SUITES["cec2013"].members
    scores = map_on_cores(_peak_ratio, [(member, seed) for member in members for seed in seeds])
    ours = np.reshape(scores, (len(members), -1))
    yield Row("The CEC 2013 niching suite", ours, "the winner of 2020", CEC_2020_WINNER)


def _peak_ratio(task):
    member, seed = task
    return Trial("cec2013", member, seed=seed).run()[0]


def simulators(seeds, is_quick):
    if not (find_spec("rdkit") and Path(os.environ.get("PYNICHE_DATA", ""), "simulators").is_dir()):
        print("The simulators are left out: they need `make simulators-setup` and PYNICHE_DATA.")
        return
    yield from _field("simulators", "Eight real simulators", seeds, is_quick)


def imitations(seeds, is_quick):
    yield from _field("held-out", "Seven imitations of simulators", seeds, is_quick)


def _field(group, title, seeds, is_quick):
    methods, budgets = (["auto"], [200]) if is_quick else (["auto", "own", "hopping"], [200, 1000])
    shares = field_scores.compare(list(field_scores.SETS[group]), methods, budgets, seeds)
    for each, ours, theirs in zip(budgets, *shares, strict=True):
        yield Row(f"{title}, {each:,} evaluations a variable", ours, "the best on each", theirs)


def noisy_rigs(seeds, is_quick):
    columns = [noisy_scores.declared] if is_quick else noisy_scores.COLUMNS
    shares = noisy_scores.report_scores("test", seeds, columns)
    theirs = shares.get(noisy_scores.regression, [None] * 2)
    for k, each in enumerate(noisy_scores.READINGS_A_VARIABLE):
        title = f"Nine noisy rigs, {each} readings a variable"
        yield Row(title, shares[noisy_scores.declared][k], "a Gaussian process", theirs[k])


# With the runs of each in full, and in the quick form.
PARTS = {
    formulas: (10, 3),
    under_constraints: (10, 3),
    competition: (10, 2),
    simulators: (10, 3),
    imitations: (4, 2),
    noisy_rigs: (10, 2),
}


def summary_of(ours):
    """The mean, the runs, and the variance of one run's mean over the problems."""
    variance = ours.var(axis=1, ddof=1).sum() / len(ours) ** 2
    return {"mean": round(ours.mean(), 4), "runs": ours.shape[1], "variance": round(variance, 7)}


def least_by_chance(recorded, runs):
    error = np.sqrt(recorded["variance"] * (1 / runs + 1 / recorded["runs"]))
    return recorded["mean"] - CHANCE * error


def check(rows, record):
    """Return whether no score has fallen."""
    print_header("Benchmark", "Now", "Recorded", "Least by chance", "")
    holds = True
    for row in rows:
        recorded, now = record[row.title], row.ours.mean()
        least = least_by_chance(recorded, row.ours.shape[1])
        holds &= (is_kept := now >= least)
        cells = (f"{each:.3f}" for each in (now, recorded["mean"], least))
        print_row(row.title, *cells, "" if is_kept else "FALLEN")
    return holds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    modes = parser.add_mutually_exclusive_group()
    modes.add_argument("--quick", action="store_true")
    modes.add_argument("--record", action="store_true")
    arguments, rows = parser.parse_args(), []
    for part, runs in PARTS.items():
        rows += part(range(FIRST_SEED, FIRST_SEED + runs[arguments.quick]), arguments.quick)
        print()
    record = json.loads(RECORD.read_text()) if RECORD.exists() else {}
    if arguments.quick:
        sys.exit(0 if check(rows, record) else "A score has fallen.")
    print_header("Benchmark", "`auto`", "The strongest rival")
    for row in rows:
        print_row(row.title, f"{row.ours.mean():.2f}", f"{np.mean(row.theirs):.2f}, {row.rival}")
    if arguments.record:
        record |= {row.title: summary_of(row.ours) for row in rows}
        RECORD.write_text(json.dumps(record, indent=2) + "\n")
