"""Draw the pictures of the optimizer's page and of the tutorial: python docs/picture.py"""

import contextlib
import re
from pathlib import Path

from matplotlib.figure import Figure

import pyniche

DOCS = Path(__file__).parent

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
figure.savefig(DOCS / "optima.png", dpi=110)

# The tutorial saves its own.
tutorial = (DOCS / "tutorial.md").read_text()
with contextlib.chdir(DOCS):
    exec("\n".join(re.findall(r"^```python\n(.*?)^```", tutorial, re.DOTALL | re.MULTILINE)), {})
