"""`pyniche demo`: both ways in, on two classic functions."""

import argparse
import time
from typing import Any

import pyniche
from pyniche.cli.parsing import add_command


def register(commands: Any) -> None:
    add_command(commands, demo, study=False)


def demo(arguments: argparse.Namespace) -> None:
    """Find the optima of two classic functions."""
    print("Himmelblau's function, written in Python, through ask and tell\n")
    optimizer = pyniche.Optimizer({"x": (-6, 6), "y": (-6, 6)}, budget=1000, rng=0)
    while not optimizer.done:
        batch = optimizer.ask(8)
        optimizer.tell(batch, [(x**2 + y - 11) ** 2 + (x + y**2 - 7) ** 2 for x, y in batch])
    print(optimizer.result())

    print("\nShubert's function in 2-D, written in C, with the whole loop in C\n")
    shubert = pyniche.problems.get("shubert", 2)
    start = time.perf_counter()
    result = pyniche.maximize(shubert, shubert.bounds, budget=20_000, rng=0)
    seconds = time.perf_counter() - start
    best = result.within(0.01)
    print(best)
    print(
        f"\nThat took {seconds:.2f} s, and met {len(result.xl) - len(best.xl)} lesser optima too."
    )
