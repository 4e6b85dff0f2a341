"""Draw the README's picture: the share of the test set's optima found, against the evaluations."""

from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from pyniche.problems.competition import map_on_cores

from scores.few_evaluations import auto, build, indices, peer, scipy

BUDGETS = (25, 50, 100, 200, 400, 800, 1600)
SEEDS = range(1000, 1003)
PICTURE = Path(__file__).parents[2] / "docs" / "evaluations.png"
CURVES = {
    "values": {
        "pyniche": partial(auto, "values"),
        "BOBYQA multistart": partial(peer, "values"),
        "L-BFGS-B multistart": partial(scipy, "L-BFGS-B"),
        "SLSQP multistart": partial(scipy, "SLSQP"),
    },
    "residuals": {
        "pyniche": partial(auto, "residuals"),
        "SciPy's least_squares, multistart": partial(peer, "residuals"),
    },
}


def trial(task):
    work, index, seed = task
    case = build("test", work, index, seed)
    return [
        [case.found(run(case, budget, seed)) / len(case.optima) for budget in BUDGETS]
        for run in CURVES[work].values()
    ]


def main():
    figure = Figure(figsize=(10, 3.7), layout="constrained")
    for ax, work in zip(figure.subplots(1, 2), CURVES, strict=True):
        chosen = indices("test", work)
        dims = [len(build("test", work, index, 0).bounds) for index in chosen]
        shares = np.mean(map_on_cores(trial, [(work, i, s) for i in chosen for s in SEEDS]), axis=0)
        for name, row, colour in zip(CURVES[work], shares, ["C3", "C0", "C2", "C7"], strict=False):
            ax.semilogx(BUDGETS, row, "o-", color=colour, label=name)
        ax.set_title(
            f"From {work}: {len(chosen)} problems in {min(dims)} to {max(dims)} dimensions"
        )
        ax.set(xlabel="evaluations", ylabel="share of the optima found", ylim=(0, 1.03))
        ax.set_xticks(BUDGETS, map(str, BUDGETS))
        ax.minorticks_off()
        ax.grid(color="0.92")
        ax.legend(frameon=False, loc="upper left" if work == "values" else "lower right")
    figure.savefig(PICTURE, dpi=100)
