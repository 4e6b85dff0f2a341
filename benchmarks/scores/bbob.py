"""Whether the best optimum gets finished: BBOB's 24 functions, `auto` against BIPOP-CMA-ES.

A run has solved its function once a value lies within 1e-8 of the least. Each gets 10,000·d
evaluations. Tuning used instances from 100 on.
"""

import argparse

import ioh
import numpy as np
from modcma import c_maes

import pyniche
from pyniche.problems.competition import map_on_cores

TARGET = 1e-8
FUNCTIONS = range(1, 25)


class SolvedError(Exception):
    pass


def auto(problem, budget, seed):
    def fun(x):
        if problem.state.current_best.y - problem.optimum.y <= TARGET:
            raise SolvedError
        return problem(x)

    bounds = [(-5, 5)] * problem.meta_data.n_variables
    try:
        pyniche.minimize(fun, bounds, budget=budget, rng=seed, vectorized=True, progress=False)
    except SolvedError:
        return


def bipop(problem, budget, seed):
    """With active updates, uniform restarts and a first step of 2. It may leave the box."""
    dim = problem.meta_data.n_variables
    c_maes.utils.set_seed(seed)
    modules = c_maes.parameters.Modules()
    modules.active = True
    modules.restart_strategy = c_maes.options.RestartStrategy.BIPOP
    modules.center_placement = c_maes.options.CenterPlacement.UNIFORM
    modules.bound_correction = c_maes.options.CorrectionMethod.NONE
    settings = c_maes.parameters.Settings(
        dim,
        modules,
        target=problem.optimum.y + TARGET,
        budget=budget,
        sigma0=2.0,
        x0=np.random.default_rng(seed).uniform(-4, 4, dim),
        lb=np.full(dim, -5.0),
        ub=np.full(dim, 5.0),
    )
    c_maes.ModularCMAES(c_maes.Parameters(settings)).run(problem)


SOLVERS = {"auto": auto, "BIPOP-CMA-ES": bipop}


def trial(job):
    """Return how far the best value lies above the least, and the evaluations a dimension."""
    solver, function, dim, instance, seed = job
    problem = ioh.get_problem(function, instance, dim)
    SOLVERS[solver](problem, 10_000 * dim, 1000 * seed + instance)
    return problem.state.current_best.y - problem.optimum.y, problem.state.evaluations / dim


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dims", type=int, nargs="+", default=[5, 20])
    parser.add_argument("--instances", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--runs", type=int, default=1, help="on each instance")
    parser.add_argument("--solvers", nargs="+", default=list(SOLVERS), choices=SOLVERS)
    arguments = parser.parse_args()
    runs = [(instance, seed) for instance in arguments.instances for seed in range(arguments.runs)]
    for dim in arguments.dims:
        for solver in arguments.solvers:
            jobs = [(solver, function, dim, *run) for function in FUNCTIONS for run in runs]
            gaps = np.reshape(map_on_cores(trial, jobs), (len(FUNCTIONS), len(runs), 2))[..., 0]
            solved = (gaps <= TARGET).sum(axis=1)
            print(f"{dim}-D, {solver}: {solved.sum() / arguments.runs:.1f} of", end=" ")
            missed = [f"f{k} ({n})" for k, n in enumerate(len(runs) - solved, 1) if n]
            print(f"{gaps.size // arguments.runs}; runs missed on", ", ".join(missed), flush=True)
