"""Draw the picture of the README: python docs/picture.py"""

from pathlib import Path

from matplotlib.figure import Figure

import pyniche

figure = Figure(figsize=(10, 4.1), layout="constrained")
for ax, (name, budget) in zip(
    figure.subplots(1, 2), [("himmelblau", 300), ("vincent", 3000)], strict=True
):
    problem = pyniche.problems.get(name)
    bounds = dict(zip("xy", problem.bounds, strict=True))
    optimizer = pyniche.Optimizer(bounds, budget=budget, maximize=True, rng=0)
    optimizer.run(problem)
    pyniche.plot.optima(optimizer, problem, ax=ax)
    ax.set_title(f"{name.title()}: {ax.get_title()}")
figure.savefig(Path(__file__).with_name("optima.png"), dpi=110)
