"""Error bars: against NIST's certified deviations, and how often they hold the truth."""

import argparse

import numpy as np
from scipy import stats

import pyniche
from pyniche.problems.competition import map_on_cores

import scorer
from markdown_table import print_header, print_row
from problems import nist
from problems.cases import BOX, MINIMA, himmelblau
from problems.rigs import noisy
from seeds import parse_with_seeds

TIMES = np.linspace(0, 4, 25)


def certified_miss(task):
    """The largest relative error of the deviations. Only positive variables can be logarithmic."""
    name, is_log, seed = task
    fit = nist.load(name)
    dim = len(fit.certified)
    bounds = fit.box(*np.random.default_rng(seed).uniform(1.5, 4, (2, dim)))
    log = is_log & (fit.certified > 0)
    result = pyniche.least_squares(fit.residuals, bounds, log=log, budget=300 * dim, rng=seed)
    # Like terms of a sum may have changed places.
    return np.abs(np.sort(result.stderr[0]) / np.sort(fit.deviations) - 1).max()


def compare_with_nist(seeds):
    print_header("Variables", "Fits within 2%, of 27", "Missed")
    for is_log in (False, True):
        tasks = [(name, is_log, seed) for name in nist.MODELS for seed in seeds]
        is_near = np.reshape(map_on_cores(certified_miss, tasks), (27, -1)) <= 0.02
        missed = [
            f"{name} ({np.sum(~row)})" for name, row in zip(nist.MODELS, is_near, strict=True)
        ]
        missed = ", ".join(np.compress(~is_near.all(axis=1), missed))
        print_row("log" if is_log else "linear", f"{is_near.sum(axis=0).mean():.1f}", missed)


def decay(seed, jitter=0.0, **keywords):
    """Return how many standard errors each variable is from the truth, as a normal score."""
    truth, rng = np.array([3, 0.8, 0.5]), np.random.default_rng(seed)

    def curve(p):
        return p[0] * np.exp(-p[1] * TIMES) + p[2]

    data = curve(truth) + rng.normal(0, 0.05, len(TIMES))
    result = pyniche.least_squares(
        lambda p: curve(p) - data + rng.normal(0, jitter, len(TIMES)),
        [(0.1, 10), (0.01, 5), (0.01, 2)],
        budget=200,
        rng=seed,
        **keywords,
    )
    return stats.norm.ppf(stats.t.cdf((result.x - truth) / result.stderr[0], len(TIMES) - 3))


def log_decay(seed):
    return decay(seed, log=[True] * 3)


def rough_decay(seed):
    return decay(seed, jitter=1e-5)


def noisy_place(seed):
    result = pyniche.minimize(noisy(himmelblau, 0.5, seed), BOX, budget=120, noise=0.5, rng=seed)
    nearest = scorer.distances(MINIMA, result.xl).argmin(axis=0)
    return ((result.xl - MINIMA[nearest]) / result.stderr).ravel()


INTERVALS = {
    "A decay with an offset, 25 data": decay,
    "The same in log variables": log_decay,
    "The same from a solver with jitter": rough_decay,
    "The places of Himmelblau's minima, from 120 noisy readings": noisy_place,
}


def check_intervals(seeds):
    print_header("Case", "Has error bars", "Truth within 68%", "Truth within 95%")
    for title, case in INTERVALS.items():
        scores = np.abs(np.concatenate(map_on_cores(case, seeds)))
        known = scores[~np.isnan(scores)]
        shares = len(known) / len(scores), np.mean(known < 0.9945), np.mean(known < 1.96)
        print_row(title, *(f"{share:.0%}" for share in shares))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", choices=["nist", "intervals"])
    arguments = parse_with_seeds(parser, runs=5)
    seeds = arguments.seeds
    (compare_with_nist if arguments.work == "nist" else check_intervals)(seeds)
