"""What small changes to a problem cost: the share of the plain run's optima that each one keeps.

The problems are those of the test set in up to 6 dimensions, and pointed wells. Each gets a short
and a longer budget. `doubling` shows instead what each doubling of the budget finds.
"""

import argparse
from dataclasses import replace

import numpy as np

import pyniche
from pyniche.problems.competition import map_on_cores

from markdown_table import print_header, print_row
from problems import held_out_set, tuning_set
from seeds import parse_with_seeds

EVALUATIONS_A_VARIABLE = (40, 150)
DOUBLINGS = 40 * 2 ** np.arange(6)
FAINT = 1e-10  # of a typical value


def pointed_wells(rng):
    centres = rng.uniform(0.1, 0.9, (8, 4))

    def fun(x):
        return np.linalg.norm(x - centres, axis=1).min() ** 0.7

    return tuning_set.case("Eight pointed wells", fun, [(0, 1)] * 4, centres, 0)


SETS = {
    "test": [*held_out_set.BUILDERS[:7], pointed_wells],
    "tuning": [tuning_set.BUILDERS[index] for index in (0, 2, 3, 5, 9, 10, 13, 18, 21)],
}


def search(case, budget, seed, declared=None, constraints=None, **keywords):
    """`declared` stands in place of the budget; 0 for none."""
    declared = budget if declared is None else declared or None
    optimizer = pyniche.Optimizer(case.bounds, budget=declared, gap=case.gap, rng=seed, **keywords)

    def has_spent(optimizer):
        return optimizer.nfev >= budget

    return optimizer.run(case.fun, callback=has_spent, constraints=constraints).xl


def with_faint_noise(case, seed):
    rng = np.random.default_rng([seed, 1])
    values = [case.fun(x) for x in rng.uniform(*case.bounds.T, (50, len(case.bounds)))]
    noise = FAINT * (np.median(values) - min(values))
    return replace(case, fun=lambda x: case.fun(x) + noise * rng.normal()), noise


def undeclared_noise(case, budget, seed):
    """Noise far too faint to matter"""
    return search(with_faint_noise(case, seed)[0], budget, seed)


def declared_noise(case, budget, seed):
    """The same, declared"""
    case, noise = with_faint_noise(case, seed)
    return search(case, budget, seed, noise=noise)


def idle_variable(case, budget, seed):
    """One more variable, which does nothing"""
    wider = replace(case, fun=lambda x: case.fun(x[:-1]), bounds=np.r_[case.bounds, [(0, 1)]])
    return search(wider, budget, seed)[:, :-1]


def large_budget(case, budget, seed):
    """`budget=30_000`, stopped after as many evaluations"""
    return search(case, budget, seed, declared=30_000)


def no_budget(case, budget, seed):
    """No budget, stopped after as many evaluations"""
    return search(case, budget, seed, declared=0)


def six_digits(case, budget, seed):
    """Values printed to six digits"""
    return search(replace(case, fun=lambda x: float(f"{case.fun(x):.6g}")), budget, seed)


def slack_constraint(case, budget, seed):
    """A constraint that never binds"""
    return search(case, budget, seed, constraints=lambda x: x[0] - case.bounds[0, 1] - 1)


def million_integers(case, budget, seed):
    """The first variable as a million integers"""
    low, step = case.bounds[0, 0], np.ptp(case.bounds[0]) / 1e6
    bounds, is_first = np.r_[[(0, 1e6)], case.bounds[1:]], np.arange(len(case.bounds)) == 0
    whole = replace(
        case, fun=lambda x: case.fun(np.where(is_first, low + step * x, x)), bounds=bounds
    )
    rows = search(whole, budget, seed, integrality=is_first)
    return np.where(is_first, low + step * rows, rows)


CHANGES = [
    undeclared_noise,
    declared_noise,
    idle_variable,
    large_budget,
    no_budget,
    six_digits,
    slack_constraint,
    million_integers,
]


def trial(task):
    change, group, index, each, seed = task
    case = SETS[group][index](np.random.default_rng([index, seed]))
    return case.found(change(case, int(each) * len(case.bounds), seed)) / len(case.optima)


def shares(changes, group, budgets, seeds):
    axes = changes, [group], range(len(SETS[group])), budgets, seeds
    tasks = [(c, group, i, n, s) for c in changes for i in axes[2] for n in budgets for s in seeds]
    return np.reshape(map_on_cores(trial, tasks), [len(axis) for axis in axes])[:, 0].mean(axis=3)


def report_changes(group, seeds):
    plain, *changed = shares([search, *CHANGES], group, EVALUATIONS_A_VARIABLE, seeds)
    print(f"The plain runs find {plain.mean():.2f}.\n")
    print_header("Change", "Kept")
    for change, found in zip(CHANGES, changed, strict=True):
        print_row(change.__doc__, f"{found.mean() / plain.mean():.2f}")


def report_doubling(group, seeds):
    print_header("Problem", *(f"{each}·d" for each in DOUBLINGS))
    for build, row in zip(SETS[group], shares([search], group, DOUBLINGS, seeds)[0], strict=True):
        print_row(build(np.random.default_rng(0)).name, *(f"{share:.2f}" for share in row))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", choices=["changes", "doubling"])
    parser.add_argument("--set", choices=SETS, default="test")
    arguments = parse_with_seeds(parser, runs=10)
    report = report_changes if arguments.work == "changes" else report_doubling
    report(arguments.set, arguments.seeds)
