"""How true `coverage` is, and how well `minimize` stops by itself."""

import argparse

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

import pyniche
from niche_core.methods.auto import coverage
from pyniche.optimizer import shared_search_of
from pyniche.problems.competition import map_on_cores

from markdown_table import print_header, print_row
from problems import drainage
from scorer import TOLERANCE, distances
from scores import few_evaluations
from seeds import parse_with_seeds

EVALUATIONS_A_DIMENSION = (20, 60, 200, 600)


def coverage_trial(task):
    """Return the estimate, the truth and the signs, at each budget."""
    group, index, seed = task
    _, dim, build = drainage.SETS[group][index]
    rng = np.random.default_rng([index, seed])
    fun = build(rng)
    ends, rows = drainage.drains(fun, dim, rng), []
    for budget in dim * np.array(EVALUATIONS_A_DIMENSION):
        gap = np.inf if seed % 2 else None
        optimizer = pyniche.Optimizer([(0, 1)] * dim, budget=budget, gap=gap, rng=seed)
        result = optimizer.run(fun, vectorized=True)
        signs = coverage.signs(
            shared_search_of(optimizer).search.engine.method.inner.landscape, result.xl
        )
        rows.append([result.coverage, drainage.true_coverage(ends, result.xl), *signs])
    return rows


def coverage_trials(group, seeds):
    count = len(drainage.SETS[group])
    trials = map_on_cores(coverage_trial, [(group, i, s) for i in range(count) for s in seeds])
    return np.reshape(trials, (count, len(seeds) * len(EVALUATIONS_A_DIMENSION), -1))


def report_coverage(group, seeds):
    estimates, truths = coverage_trials(group, seeds).transpose(2, 0, 1)[:2]
    columns = truths, estimates, np.abs(estimates - truths)
    print_header("Problem", "D", "True", "Estimated", "Mean error")
    for index, (name, dim, _) in enumerate(drainage.SETS[group]):
        print_row(name, dim, *(f"{column[index].mean():.2f}" for column in columns))
    print_row("Mean", "", *(f"{column.mean():.3f}" for column in columns))
    risky = estimates[truths <= 0.5]
    print(f"Of {len(risky)} runs that covered at most half, the highest said {risky.max():.2f}.")


def fit_coverage(seeds):
    """Print the weights for parameters.pxd that give the least mean error on the tuning set."""
    _, truths, *signs = np.concatenate(coverage_trials("tuning", seeds)).T
    terms = np.c_[np.ones(len(truths)), *signs]
    fit = minimize(
        lambda weights: np.hypot(expit(terms @ weights) - truths, 0.1).mean(),
        np.zeros(len(terms.T)),
    )
    for name, weight in zip(["bias", *coverage.Signs._fields], fit.x, strict=True):
        print(f"{name} {weight:.2f}")


def stopping_trial(task):
    """Return the share found, the evaluations, and those until the last optimum was come upon."""
    group, index, seed = task
    case, points = few_evaluations.build(group, "values", index, seed), []

    def watched(x):
        points.append(x.copy())
        return case.fun(x)

    result = pyniche.minimize(watched, case.bounds, gap=case.gap, rng=seed)
    misses = distances(case.optima, points, case.bounds)
    last = 1 + (misses < TOLERANCE).argmax(axis=1).max()
    return case.found(result.xl) / len(case.optima), result.nfev, last


def report_stopping(group, seeds):
    chosen = few_evaluations.indices(group, "values")
    trials = map_on_cores(stopping_trial, [(group, i, s) for i in chosen for s in seeds])
    shares, spent, lasts = np.reshape(trials, (len(chosen), len(seeds), 3)).transpose(2, 0, 1)
    ratios = np.where(shares > 0, spent / lasts, np.nan)
    print_header("Problem", "D", "Found", "Evaluations", "Over those of the last find")
    for index, share, counts, ratio in zip(chosen, shares, spent, ratios, strict=True):
        case = few_evaluations.build(group, "values", index, 0)
        cells = f"{share.mean():.2f}", f"{np.median(counts):.0f}", f"{np.nanmedian(ratio):.1f}"
        print_row(case.name, len(case.bounds), *cells)
    print_row("All", "", f"{shares.mean():.3f}", "", f"{np.nanmedian(ratios):.2f}")
    print(f"{(ratios <= 3).mean():.0%} of the runs took at most three times as many.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", choices=["coverage", "fit", "stopping"])
    parser.add_argument("--set", choices=drainage.SETS, default="test")
    arguments = parse_with_seeds(parser, runs=10)
    seeds = arguments.seeds
    if arguments.work == "fit":
        fit_coverage(range(arguments.runs))
    else:
        report = report_coverage if arguments.work == "coverage" else report_stopping
        report(arguments.set, seeds)
