"""Score methods on the competition suites, as the competitions do, on all cores."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from pyniche import metrics, problems
from pyniche.evaluation.progress import progress_bar
from pyniche.optimizer import Optimizer
from pyniche.problems import Problem, suite2013, suite2015
from pyniche.result import Result

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Suite:
    build: Callable[..., Problem]
    members: list[tuple[int, ...]]  # the arguments of `build`
    epsilons: tuple[float, ...]
    rule: metrics.Rule


SUITES = {
    "cec2013": Suite(
        problems.cec2013, [(k,) for k in suite2013.NUMBERS], (1e-1, 1e-2, 1e-3, 1e-4, 1e-5), "seeds"
    ),
    "cec2015": Suite(
        problems.cec2015,
        [(k, dim) for k, dims in suite2015.GOALS.items() for dim in dims],
        (0.1,),
        "known",
    ),
}
MEASURES = ("peak_ratio", "success_rate", "precision", "f1")
# An entry sends one list for all accuracies. Ours has the optima that agree with the best to four
# digits, or to four decimals where that is less strict.
SUBMITTED_GAP = 1e-4


@dataclass(frozen=True)
class Trial:
    """One run of a method on a member of a suite."""

    suite: str
    member: tuple[int, ...]
    method: str = "auto"
    seed: int = 0
    instance: int = 0
    budget_share: float = 1.0
    data: str | None = None
    options: dict[str, Any] = field(default_factory=dict)

    def problem(self) -> Problem:
        return SUITES[self.suite].build(*self.member, instance=self.instance, data=self.data)

    def budget(self, problem: Problem) -> int:
        return max(1, round(problem.budget * self.budget_share))

    def optimizer(self, problem: Problem) -> Optimizer:
        return Optimizer(
            problem.bounds,
            self.method,
            budget=self.budget(problem),
            maximize=problem.maximize,
            rng=self.seed,
            options=self.options,
        )

    def run(self) -> list[float]:
        problem = self.problem()
        return self.measure(problem, self.optimizer(problem).run(problem, progress=False))

    def measure(self, problem: Problem, result: Result) -> list[float]:
        """Return the `MEASURES`, as means over the accuracies. The last two judge one list."""
        suite, rows = SUITES[self.suite], []
        submitted = result.within(SUBMITTED_GAP * max(1.0, abs(result.fun)))
        for epsilon in suite.epsilons:
            listed = metrics.score(problem, result, epsilon, rule=suite.rule)
            best = metrics.score(problem, submitted, epsilon, rule=suite.rule)
            rows.append([listed.peak_ratio, listed.success, best.precision, best.f1])
        return [float(mean) for mean in np.mean(rows, axis=0)]


def map_on_cores(
    function: Callable[[Task], Outcome], tasks: Sequence[Task], workers: int | None = None
) -> list[Outcome]:
    """Like `map`, in processes that Ctrl-C ends at once, with a progress bar."""
    outcomes = []
    with progress_bar(None, 0, len(tasks), unit="run") as show:
        for outcome in _outcomes(function, tasks, min(workers or _cores(), len(tasks))):
            outcomes.append(outcome)
            show(len(outcomes))
    return outcomes


def _outcomes(
    function: Callable[[Task], Outcome], tasks: Sequence[Task], workers: int
) -> Iterator[Outcome]:
    if workers <= 1:
        yield from map(function, tasks)
        return
    context = multiprocessing.get_context("spawn")
    with context.Pool(workers, signal.signal, (signal.SIGINT, signal.SIG_IGN)) as pool:
        yield from pool.imap(function, tasks)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
