"""`pyniche bench`: score methods on a competition suite."""

import argparse
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pyniche._disk import write_atomically
from pyniche._inputs import checks, methods
from pyniche._text.table import format_table
from pyniche.cli.parsing import add_command
from pyniche.cli.tables.output import as_csv, as_json
from pyniche.problems.competition import MEASURES, SUITES, Trial, map_on_cores

MOST_RUNS = 10_000


def register(commands: Any) -> None:
    example = "cec2013 --methods auto r3pso --runs 50 --output scores.csv"
    add = add_command(commands, bench, example, study=False).add_argument
    add("suite", choices=SUITES)
    add("--methods", nargs="+", default=["auto"], metavar="NAME", help="default: auto")
    add("--problems", nargs="+", metavar="K", help="numbers or ranges, as in 4 11-15; default: all")
    add("--runs", type=int, default=10, help="for each problem and method; default: 10")
    add("--budget-share", type=float, default=1.0, metavar="SHARE", help="of the official budget")
    add("--seed", type=int, default=0, help="of the first run; the others count up from it")
    add("--generated", action="store_true", help="a generated instance a run; needs no data")
    add("--data", metavar="FOLDER", help="the official data; default: $PYNICHE_DATA")
    add("--workers", type=int, help="processes; default: one a core")
    add("--output", type=Path, metavar="FILE", help="also write the rows to a .csv or .json file")
    add("--json", action="store_true", help="print JSON in place of the table")


def bench(arguments: argparse.Namespace) -> None:
    """Score methods on a competition suite.

    Peak ratio and success rate judge all listed optima. Precision and F1 judge one list for all
    accuracies: the optima whose value agrees with the best to four digits.
    """
    runs = checks.whole("--runs", arguments.runs, 1, MOST_RUNS)
    share = checks.number("--budget-share", arguments.budget_share, 1e-9, 1000)
    first_seed = checks.whole("--seed", arguments.seed)
    if arguments.workers is not None:
        checks.whole("--workers", arguments.workers, 1, 1024)
    names = [methods.check_method(name) for name in dict.fromkeys(_words(arguments.methods))]
    _check_output(arguments.output)
    cases = [
        Trial(arguments.suite, member, name, 0, int(arguments.generated), share, arguments.data)
        for name in names
        for member in _members(arguments.suite, arguments.problems)
    ]
    rows = [_describe(case, runs) for case in cases]  # finds missing data before any work is done
    trials = [
        replace(case, seed=seed, instance=seed + 1 if arguments.generated else 0)
        for case in cases
        for seed in range(first_seed, first_seed + runs)
    ]
    scores = np.reshape(map_on_cores(Trial.run, trials, arguments.workers), (len(cases), runs, -1))
    for row, means in zip(rows, scores.mean(axis=1).tolist(), strict=True):
        row.update(zip(MEASURES, means, strict=True))

    print(as_json(rows) if arguments.json else _table(rows, names) + "\n", end="")
    if arguments.output:
        is_json = arguments.output.suffix.lower() == ".json"
        text = (
            as_json(rows)
            if is_json
            else as_csv(list(rows[0]), (list(row.values()) for row in rows))
        )
        write_atomically(arguments.output, text.encode())


def _words(items: list[str]) -> list[str]:
    return " ".join(items).replace(",", " ").split()


def _members(suite: str, wanted: list[str] | None) -> list[tuple[int, ...]]:
    members = SUITES[suite].members
    if wanted is None:
        return members
    numbers: set[int] = set()
    for word in _words(wanted) or [""]:
        match = re.fullmatch(r"(\d+)(?:-(\d+))?", word)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not 1 <= first <= last <= members[-1][0]:
            raise ValueError(f"--problems: expected 1 to {members[-1][0]}, got {word!r}")
        numbers.update(range(first, last + 1))
    return [member for member in members if member[0] in numbers]


def _check_output(path: Path | None) -> None:
    if path is not None and path.suffix.lower() not in (".csv", ".json"):
        raise ValueError(f"--output: expected a .csv or .json file, got {str(path)!r}")
    if path is not None and not path.parent.is_dir():
        raise ValueError(f"--output: there is no folder {str(path.parent)!r}")


def _describe(case: Trial, runs: int) -> dict[str, Any]:
    problem = case.problem()
    return {
        "suite": case.suite,
        "instances": "generated" if case.instance else "official",
        "method": case.method,
        "problem": case.member[0],
        "dim": problem.dim,
        "budget": case.budget(problem),
        "runs": runs,
    }


def _table(rows: list[dict[str, Any]], names: list[str]) -> str:
    labels, lines = ["method", "problem", "dim", "budget"], []
    for name in names:
        own = [row for row in rows if row["method"] == name]
        means = {measure: np.mean([row[measure] for row in own]) for measure in MEASURES}
        for row in [*own, {"method": name, "problem": "mean", **means}]:
            cells = [str(row.get(label, "")) for label in labels]
            lines.append(cells + [f"{row[measure]:.4f}" for measure in MEASURES])
    title = "{suite}, {instances} instances, {runs} run(s) each".format_map(rows[0])
    return f"{title}\n{format_table([*labels, *MEASURES], lines)}"
