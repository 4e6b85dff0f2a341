"""The share of the optima of responses.py that are found in tens of noisy readings a variable.

`thinking` gives instead the time that `auto` takes for each of its first 1,000 readings.
"""

import timing  # isort: skip  # noqa: F401

import argparse
import time
from dataclasses import replace

import numpy as np
import peers
import responses
from few_evaluations import IN_FLIGHT, keep_in_flight
from markdown_table import print_header, print_row

import pyniche
from pyniche.problems.competition import map_on_cores

READINGS_A_VARIABLE = (30, 80)
SETS = {"test": responses.TEST, "tuning": responses.TUNING}


def regression(rig, budget, seed):
    """One Gaussian process"""
    return peers.regression(rig.readings(seed), rig.bounds, budget, rig.noise, seed)


def declared(rig, budget, seed):
    """`auto`"""
    return pyniche.minimize(
        rig.readings(seed), rig.bounds, budget=budget, noise=rig.noise, rng=seed
    ).xl


def undeclared(rig, budget, seed):
    """Noise not declared"""
    return pyniche.minimize(rig.readings(seed), rig.bounds, budget=budget, rng=seed).xl


def in_flight(rig, budget, seed):
    """8 in flight"""
    optimizer = pyniche.Optimizer(rig.bounds, budget=budget, noise=rig.noise, rng=seed)
    keep_in_flight(optimizer, rig.readings(seed), IN_FLIGHT)
    return optimizer.result().xl


def exact(rig, budget, seed):
    """No noise"""
    return declared(replace(rig, noise_share=0.0), budget, seed)


def faint(rig, budget, seed):
    """Noise of 1e-7"""
    return declared(replace(rig, noise_share=1e-7), budget, seed)


COLUMNS = [regression, declared, undeclared, in_flight, exact, faint]


def trial(task):
    group, index, each, seed = task
    rig = SETS[group][index](np.random.default_rng([index, seed]))
    return [rig.found(run(rig, each * len(rig.bounds), seed)) for run in COLUMNS]


def report_scores(group, seeds):
    indices = range(len(SETS[group]))
    tasks = [(group, i, each, s) for i in indices for each in READINGS_A_VARIABLE for s in seeds]
    shares = np.reshape(map_on_cores(trial, tasks), (len(indices), 2, len(seeds), -1)).mean(axis=2)
    print_header("Response", "D", "Optima", "Noise", *(run.__doc__ for run in COLUMNS))
    for build, row in zip(SETS[group], shares, strict=True):
        rig = build(np.random.default_rng(0))
        cells = (f"{short:.2f}; {long:.2f}" for short, long in row.T)
        print_row(rig.name, len(rig.bounds), len(rig.optima), rig.noise_share, *cells)
    print_row("Mean", "", "", "", *(f"{a:.2f}; {b:.2f}" for a, b in shares.mean(axis=0).T))


def report_thinking(seed):
    print_header("D", "Mean, ms", "Longest `ask`, s")
    for dim in (2, 8, 20):
        rig = responses.double_wells(dim, 2, 0.001)(np.random.default_rng(seed))
        fun, times = rig.readings(seed), []
        optimizer = pyniche.Optimizer(rig.bounds, budget=1000, noise=rig.noise, rng=seed)
        while not optimizer.done:
            start = time.perf_counter()
            batch = optimizer.ask(1)
            times.append(time.perf_counter() - start)
            optimizer.tell(batch, fun(batch[0]))
        print_row(dim, f"{1000 * np.mean(times):.1f}", f"{max(times):.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", choices=["scores", "thinking"])
    parser.add_argument("--set", choices=SETS, default="test")
    parser.add_argument("--runs", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=1000, help="tuning used those below 1000")
    arguments = parser.parse_args()
    if arguments.work == "thinking":
        report_thinking(arguments.first_seed)
    else:
        report_scores(
            arguments.set, range(arguments.first_seed, arguments.first_seed + arguments.runs)
        )
