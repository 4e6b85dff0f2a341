"""What the reproductions share: running one cell of a table, and printing tables as Markdown.

A cell reads `ours (paper's)`. It is bold where ours is below 85% of a printed count or rate, or
above 1.5 times printed evaluations.
"""

import argparse
from collections import deque
from dataclasses import dataclass, field, replace
from functools import cache, partial

import numpy as np

from pyniche import Optimizer, metrics, problems
from pyniche.evaluation.shortcuts import steps_in_c
from pyniche.optimizer import shared_search_of
from pyniche.problems.competition import map_on_cores


@dataclass(frozen=True)
class Experiment:
    name: str
    dim: int | None
    method: str
    population: int
    budget: int
    epsilon: float
    rule: str = "seeds"
    options: tuple = ()  # pairs, so that an experiment can be a key
    shape: tuple = field(default=())  # further arguments of the problem

    def start(self, seed):
        problem = problems.get(self.name, self.dim, instance=seed, **dict(self.shape))
        optimizer = Optimizer(
            problem.bounds,
            self.method,
            budget=self.budget,
            population=self.population,
            maximize=problem.maximize,
            rng=seed,
            options=dict(self.options),
        )
        return problem, optimizer

    def with_options(self, **options):
        return replace(self, options=tuple((dict(self.options) | options).items()))

    def with_radius(self, radius=None):
        """Give SPSO a radius in the problem's units; by default, half the least gap of optima."""
        if self.method != "spso":
            return self
        problem = problems.get(self.name, self.dim, **dict(self.shape))
        sides = np.ptp(problem.bounds, axis=1)
        if radius is not None:
            return self.with_options(radius=radius / float(sides.mean()))
        optima = problem.optima / sides
        gaps = np.linalg.norm(optima[:, None] - optima, axis=2)
        return self.with_options(radius=float(np.sort(gaps)[:, 1].min()) / 2)


@cache
def arguments():
    parser = argparse.ArgumentParser(description="Run a paper's tables again.")
    parser.add_argument("--runs", type=int, help="default: as in the paper")
    parser.add_argument("--workers", type=int, help="default: one a core")
    return parser.parse_args()


def repeat(run, times=50):
    seeds = range(arguments().runs or times)
    return np.array(map_on_cores(run, seeds, arguments().workers), float)


def _race(experiment, hold, seed):
    problem, optimizer = experiment.start(seed)
    spent = metrics.evaluations_to_find_all(
        problem, optimizer, experiment.epsilon, hold=hold, rule=experiment.rule
    )
    return spent is not None, spent or experiment.budget


def _finish(experiment, seed):
    problem, optimizer = experiment.start(seed)
    deque(
        steps_in_c(shared_search_of(optimizer), problem), 0
    )  # `run`, without the cost of a result
    memories = metrics.memories(optimizer)
    score = metrics.score(problem, memories, experiment.epsilon, rule=experiment.rule)
    return score.found, metrics.accuracy(problem, memories)


@cache
def race(experiment, hold=0):
    """The percentage of runs that find all optima, and the mean evaluations, failures included."""
    success, spent = repeat(partial(_race, experiment, hold)).mean(axis=0)
    return 100 * success, spent


@cache
def finish(experiment):
    """The mean number of optima found in the whole budget, and the mean accuracy."""
    return repeat(partial(_finish, experiment)).mean(axis=0)


def count_cell(ours, paper, digits=1):
    return _cell(f"{ours:.{digits}f}", f"{paper:g}", ours < 0.85 * paper)


def cost_cell(ours, paper):
    return _cell(f"{ours:.0f}", f"{paper:.0f}", ours > 1.5 * paper)


def _cell(ours, paper, is_off):
    return f"**{ours}** ({paper})" if is_off else f"{ours} ({paper})"


def print_table(title, header, rows):
    lines = [header, ["---"] * len(header), *rows]
    print(
        f"\n### {title}\n",
        *(f"| {' | '.join(map(str, line))} |" for line in lines),
        sep="\n",
        flush=True,
    )


def grid(printed, columns, cell):
    """Turn {row: the paper's figures} into rows of cell(row, column, figure)."""
    return [
        [row, *(cell(row, *pair) for pair in zip(columns, figures, strict=True))]
        for row, figures in printed.items()
    ]
