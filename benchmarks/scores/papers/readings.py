"""Other readings of the texts, on the rows of Li and Liu that do not reproduce by default."""

from dataclasses import replace
from functools import partial

import numpy as np

from pyniche import metrics

from scores.papers import li, liu
from scores.papers.experiment import count_cell, finish, print_table, race, repeat

FORMS = ("printed", "stable", "damped")


def _ever_found(experiment, seed):
    problem, optimizer = experiment.start(seed)
    close = [np.empty((0, problem.dim))]
    while not optimizer.done:
        batch = optimizer.ask()
        values = problem(batch.x)
        optimizer.tell(batch, values)
        close.append(batch.x[abs(values - problem.optimum_value) <= experiment.epsilon])
    points = np.unique(np.concatenate(close).round(9), axis=0)
    return metrics.score(problem, points, experiment.epsilon, rule=experiment.rule).found


def forms(function, paper, **changes):
    runs = [replace(liu.experiment(function, "nn-fpso", form=form), **changes) for form in FORMS]
    return [count_cell(finish(run)[0], liu.corrected(function, paper)) for run in runs]


def duplicates(row, printed, measure, digits):
    runs = [li.experiment(row, "spso").with_options(duplicates=way) for way in ("keep", "restart")]
    return [count_cell(measure(run)[0], printed[row][-1], digits) for run in runs]


def whole_run(function, paper):
    found = repeat(partial(_ever_found, liu.experiment(function, "arpso"))).mean()
    return count_cell(found, liu.corrected(function, paper))


def main():
    printed = {row: figures[-1] for row, figures in (liu.PEAKS | liu.MANY_PEAKS).items()}
    print_table(
        "Optima that `nn-fpso` finds in each `form`",
        ["", *(f"`{form}`" for form in FORMS)],
        [
            *([row, *forms(row, paper)] for row, paper in printed.items()),
            ["Shubert 2-D, 150 particles", *forms("Shubert 2-D", 18, population=150)],
        ],
    )
    print_table(
        "Li's `spso`, by what happens to `duplicates`",
        ["", "`keep`", "`restart`"],
        [
            [f"{row}, percentage of runs that find all", *duplicates(row, li.SUCCESS, race, 0)]
            for row in ("f10", "Shubert 2-D", "Vincent 1-D")
        ]
        + [
            [f"{row}, optima found", *duplicates(row, li.PEAKS, finish, 1)]
            for row in ("Vincent 2-D", "Vincent 3-D")
        ],
    )
    print_table(
        "Optima that `arpso` has touched at any time",
        liu.PEAKS,
        [[whole_run(row, figures[0]) for row, figures in liu.PEAKS.items()]],
    )
