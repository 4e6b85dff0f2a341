"""The share of optima that `auto` and its peers find in few evaluations or rounds.

An optimum is found if a listed point is within 0.1% of the box on every axis, which is also the
`xtol` that `auto` gets where one is given. A problem's *half budget* is that at which the peer has
come upon half of the optima, measured on other seeds.
"""

import argparse
import contextlib
from collections import deque
from functools import partial

import numpy as np

import pyniche
from pyniche.problems.competition import map_on_cores

from markdown_table import print_header, print_row
from peers import loops
from problems import held_out_set, nist, tuning_set
from problems.held_out_set import derivative
from scorer import TOLERANCE, are_found
from seeds import parse_with_seeds

CALIBRATION_SEEDS = range(500, 510)
IN_FLIGHT = 8
SETS = {
    "test": (held_out_set.BUILDERS, held_out_set.LARGE_BUILDERS),
    "tuning": (
        tuning_set.BUILDERS,
        [
            *(tuning_set.BUILDERS[index] for index in (5, 8)),
            *(tuning_set.warped_bowls(dim, 0) for dim in (6, 20, 50)),
            *(tuning_set.chained_system(dim, 0) for dim in (12, 30)),
        ],
    ),
}


def build(group, work, index, seed):
    return SETS[group][work == "gradients"][index](np.random.default_rng([index, seed]))


def with_gradient(fun):
    return lambda x: (fun(x), derivative(fun, x))


def peer(work, case, budget, seed, watch=lambda fun: fun):
    if work == "residuals":
        return loops.least_squares(watch(case.residuals), case.bounds, budget, seed)
    if work == "gradients":
        return loops.l_bfgs_b(watch(with_gradient(case.fun)), case.bounds, budget, seed)
    return loops.bobyqa(watch(case.fun), case.bounds, budget, seed)


def scipy(method, case, budget, seed):
    return loops.on_differences(method, case.fun, case.bounds, budget, seed)


def keep_in_flight(optimizer, fun, count):
    flying = deque(optimizer.ask(1) for _ in range(count))
    while flying:
        if len(batch := flying.popleft()):
            optimizer.tell(batch, [fun(batch.x[0])])
            flying.append(optimizer.ask(1))


def auto(work, case, budget, seed, *, xtol=False, in_flight=1, rounds=None):
    keywords = {"budget": budget, "gap": case.gap, "rng": seed, "residuals": work == "residuals"}
    keywords["xtol"] = TOLERANCE * np.ptp(case.bounds, axis=1) if xtol else None
    optimizer = pyniche.Optimizer(case.bounds, **keywords)
    fun = case.residuals if work == "residuals" else case.fun
    if rounds:
        for _ in range(rounds):
            batch = optimizer.ask(budget // rounds)
            optimizer.tell(batch, [fun(x) for x in batch])
    elif in_flight > 1:
        keep_in_flight(optimizer, fun, in_flight)
    else:
        optimizer.run(with_gradient(fun) if work == "gradients" else fun, jac=work == "gradients")
    return optimizer.result().xl


def half_budget(task):
    """The median, over seeds and optima, of the evaluation at which the peer first came close."""
    firsts = []
    for seed in CALIBRATION_SEEDS:
        case, count = build(*task, seed), 0
        most = case.budget or 4000
        first = np.full(len(case.optima), most)

        def watched(fun, x, case=case, first=first, most=most):
            nonlocal count
            count += 1
            if (first < most).all():
                raise loops.BudgetSpentError
            is_close = are_found(case.optima, x, bounds=case.bounds)
            first[is_close] = np.minimum(first[is_close], count)
            return fun(x)

        with contextlib.suppress(loops.BudgetSpentError):
            peer(task[1], case, most, seed, lambda fun: partial(watched, fun))
        firsts.extend(first)
    return int(np.median(firsts))


def columns(work):
    """Each takes a case, its budget and a seed, and returns the points that it lists."""
    if work == "rounds":
        return {
            f"{name}, {rounds} batches": partial(column, rounds=rounds)
            for rounds in (20, 8)
            for name, column in (("Newton", _newton_in_rounds), ("`auto`", _auto_in_rounds))
        }
    in_flight = {f"{IN_FLIGHT} in flight": partial(auto, work, in_flight=IN_FLIGHT)}
    if work == "flight":
        return {"`auto`": partial(auto, work), **in_flight}
    name = {"values": "BOBYQA", "residuals": "`least_squares`", "gradients": "L-BFGS-B"}[work]
    runs = {name: partial(peer, work)}
    if work == "values":
        runs |= {method: partial(scipy, method) for method in ("SLSQP", "L-BFGS-B")}
    runs |= {"`auto`": partial(auto, work), "with `xtol`": partial(auto, work, xtol=True)}
    return runs | in_flight if work == "values" else runs


def _newton_in_rounds(case, budget, seed, rounds):
    return loops.newton_in_rounds(case.fun, case.bounds, budget, rounds, seed)


def _auto_in_rounds(case, budget, seed, rounds):
    return auto("values", case, budget, seed, rounds=rounds)


def trial(task):
    group, work, titles, index, budget, seed = task
    case = build(group, work, index, seed)
    runs = [columns(work)[title] for title in titles]
    return [case.found(run(case, budget, seed)) / len(case.optima) for run in runs]


def indices(group, work):
    every = range(len(SETS[group][work == "gradients"]))
    return [i for i in every if work != "residuals" or build(group, work, i, 0).residuals]


def compare(group, work, seeds, titles=None):
    """Print the table. Return each column's shares, with one row a problem."""
    chosen, titles = indices(group, work), titles or list(columns(work))
    cases = [build(group, work, index, 0) for index in chosen]
    if work in ("rounds", "flight"):
        budgets = [case.budget for case in cases]
    else:
        budgets = map_on_cores(half_budget, [(group, work, index) for index in chosen])
    pairs = zip(chosen, budgets, strict=True)
    tasks = [(group, work, titles, *pair, seed) for pair in pairs for seed in seeds]
    trials = np.reshape(map_on_cores(trial, tasks), (len(chosen), len(seeds), -1))
    shares = trials.mean(axis=1)
    print_header("Problem", "D", "Optima", "Budget", *titles)
    for case, budget, row in zip(cases, budgets, shares, strict=True):
        print_row(case.name, len(case.bounds), len(case.optima), budget, *(f"{s:.2f}" for s in row))
    print_row("Mean", "", "", "", *(f"{share:.3f}" for share in shares.mean(axis=0)))
    return dict(zip(titles, np.moveaxis(trials, -1, 0), strict=True))


def nist_trial(task):
    """Whether SciPy and `auto` come within 1e-4 of the certified sum of squares."""
    name, per_variable, seed = task
    fit = nist.load(name)
    dim = len(fit.certified)
    bounds = fit.box(*np.random.default_rng(seed).uniform(1.5, 4, (2, dim)))
    budget = per_variable * dim
    ends = loops.least_squares(fit.residuals, bounds, budget, seed, xtol=1e-8)
    ours = pyniche.least_squares(fit.residuals, bounds, budget=budget, rng=seed).fun
    # Lanczos1 is certified at rounding level.
    goal = fit.certified_sum * (1 + 1e-4) + 1e-22 * fit.y @ fit.y
    return np.nanmin([fit.sum_of_squares(x) for x in ends]) <= goal, ours <= goal


def compare_on_nist(seeds):
    print_header("Evaluations", "`least_squares`", "`auto`")
    for per_variable in (15, 50):
        tasks = [(name, per_variable, seed) for name in nist.MODELS for seed in seeds]
        shares = np.mean(map_on_cores(nist_trial, tasks), axis=0)
        print_row(f"{per_variable}·d", *(f"{share:.2f}" for share in shares))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "work", choices=["values", "rounds", "flight", "residuals", "gradients", "nist"]
    )
    parser.add_argument("--set", choices=SETS, default="test")
    arguments = parse_with_seeds(parser, runs=20)
    seeds = arguments.seeds
    if arguments.work == "nist":
        compare_on_nist(seeds)
    else:
        compare(arguments.set, arguments.work, seeds)
