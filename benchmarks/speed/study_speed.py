"""What a study's calls cost as its history grows, and how busy parallel workers are kept."""

import tempfile
import time
from pathlib import Path

import numpy as np

import pyniche
from pyniche.cli import main as cli

from speed import timing

PROBLEM = pyniche.problems.get("rastrigin", 5)


def grown_study(path, evaluations):
    study = pyniche.Study.create(path, PROBLEM.bounds, maximize=True, rng=0)
    while study.nfev < evaluations:
        batch = study.ask(min(100, evaluations - study.nfev))
        study.tell(batch, PROBLEM(batch.x))
    return study


def growth(folder):
    sizes = (1000, 100_000)
    studies = [grown_study(Path(folder, f"{size}.db"), size) for size in sizes]
    seconds = np.zeros(2)
    # In turn, and through two checkpoints, so that their cost is in the mean.
    for _ in range(520):
        for index, study in enumerate(studies):
            batch = study.ask(1)
            start = time.perf_counter()
            study.tell(batch, PROBLEM(batch.x))
            seconds[index] += (time.perf_counter() - start) / 520
    for size, tell in zip(sizes, seconds, strict=True):
        path = Path(folder, f"{size}.db")
        (opening,) = timing.best_seconds(lambda path=path: pyniche.Study.open(path).nfev)
        print(
            f"{size:7} evaluations: a tell {tell * 1e3:.2f} ms, opening {opening * 1e3:.0f} ms, "
            f"{path.stat().st_size / 1e6:.1f} MB"
        )
    print(f"growth of a tell: {seconds[1] / seconds[0]:.3g}")
    page = Path(folder, "page.html")
    (writing,) = timing.best_seconds(lambda: cli(["report", str(path), "-o", str(page)]), rounds=2)
    print(f"the report of {size} evaluations: {writing:.1f} s, {page.stat().st_size / 1e6:.1f} MB")


def business(folder):
    log, workers = Path(folder, "sleeps.txt"), 16

    def sleeper(x):
        start = time.time()
        time.sleep(np.random.default_rng().uniform(0.1, 1.0))
        with log.open("a") as file:
            file.write(f"{start} {time.time()}\n")
        return float(np.sin(3 * x).sum())

    begun = time.time()
    pyniche.minimize(sleeper, [(-3, 3)] * 2, budget=1600, workers=workers, rng=0)
    share = np.diff(np.loadtxt(log)).sum() / (workers * (time.time() - begun))
    print(f"16 workers busy, start-up and end included: {share:.3g}")


def main():
    with tempfile.TemporaryDirectory(dir=".") as folder:
        growth(folder)
        business(folder)
