"""The share of the optima of responses.py that are found in tens of noisy readings a variable.

`thinking` gives instead the time that `auto` takes for each of its first 1,000 readings.
"""

import argparse
import time
from dataclasses import replace
from itertools import product

import numpy as np

import pyniche
from pyniche.problems.competition import map_on_cores

from markdown_table import print_header, print_row
from peers import loops
from problems import responses
from scores.few_evaluations import IN_FLIGHT, keep_in_flight
from seeds import parse_with_seeds

READINGS_A_VARIABLE = (30, 80)
SETS = {"test": responses.TEST, "tuning": responses.TUNING}


def regression(rig, budget, seed):
    """One Gaussian process"""
    return loops.regression(rig.readings(seed), rig.bounds, budget, rig.noise, seed)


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
    group, columns, index, each, seed = task
    rig = SETS[group][index](np.random.default_rng([index, seed]))
    return [rig.found(run(rig, each * len(rig.bounds), seed)) for run in columns]


def report_scores(group, seeds, columns=COLUMNS):
    """Print the table. Return each column's shares: by budget, then with one row a problem."""
    indices = range(len(SETS[group]))
    tasks = [(group, columns, *each) for each in product(indices, READINGS_A_VARIABLE, seeds)]
    trials = np.reshape(map_on_cores(trial, tasks), (len(indices), 2, len(seeds), -1))
    shares = trials.mean(axis=2)
    print_header("Response", "D", "Optima", "Noise", *(run.__doc__ for run in columns))
    for build, row in zip(SETS[group], shares, strict=True):
        rig = build(np.random.default_rng(0))
        cells = (f"{short:.2f}; {long:.2f}" for short, long in row.T)
        print_row(rig.name, len(rig.bounds), len(rig.optima), rig.noise_share, *cells)
    print_row("Mean", "", "", "", *(f"{a:.2f}; {b:.2f}" for a, b in shares.mean(axis=0).T))
    return dict(zip(columns, trials.transpose(3, 1, 0, 2), strict=True))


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


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", choices=["scores", "thinking"])
    parser.add_argument("--set", choices=SETS, default="test")
    arguments = parse_with_seeds(parser, runs=10)
    if arguments.work == "thinking":
        report_thinking(arguments.first_seed)
    else:
        report_scores(arguments.set, arguments.seeds)
