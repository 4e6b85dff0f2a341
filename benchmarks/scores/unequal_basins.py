"""Basins of very unequal size: the optima found, and the evaluations that fell in solved basins.

Each function is the least of ten cones with equal tips, whose widths differ by a factor of two. In
10 and 20 dimensions, their basins then differ in volume by a factor of a thousand and more. Each
cone has its own rotation, is ill-conditioned, and may carry ripples or a kink. A basin is solved
from the first value in it below 1e-5. Tuning used seeds below 1000.
"""

import argparse

import numpy as np

import pyniche
from pyniche.problems.competition import map_on_cores
from pyniche.problems.problem import random_rotation

import scorer
from markdown_table import print_header, print_row
from seeds import parse_with_seeds

OPTIMA, SOLVED, BUDGET_A_DIMENSION = 10, 1e-5, 30_000
KINDS = {  # condition of the Hessian, height of the ripples, power of the distance
    "smooth": (1e2, 0, 2),
    "ill-conditioned": (1e6, 0, 2),
    "pointed": (1e2, 0, 0.7),
    "rugged": (1e1, 1, 2),
    "rugged and ill-conditioned": (1e4, 1, 2),
}
SIGNATURE = "double (int, double *, void *)"
# The data are: ripples, power, evaluations in solved basins; then for each basin its least value
# so far, its width, its centre and its matrix.
SOURCE = f"""
#include <math.h>
double cones(int dim, double *x, void *data) {{
    double *head = data, *basin = head + 3, *nearest = basin, least = INFINITY, value = 0;
    for (int k = 0; k < {OPTIMA}; k++, basin += 2 + dim + dim * dim) {{
        double square = 0;
        for (int j = 0; j < dim; j++) square += (x[j] - basin[2 + j]) * (x[j] - basin[2 + j]);
        if (square / (basin[1] * basin[1]) < least)
            least = square / (basin[1] * basin[1]), nearest = basin;
    }}
    for (int i = 0; i < dim; i++) {{
        double z = 0, *row = nearest + 2 + dim + i * dim;
        for (int j = 0; j < dim; j++) z += row[j] * (x[j] - nearest[2 + j]) / nearest[1];
        value += z * z + (head[0] ? head[0] * (1 - cos(2 * M_PI * z)) : 0);
    }}
    value = pow(value, head[1] / 2);
    head[2] += nearest[0] < {SOLVED};
    nearest[0] = fmin(nearest[0], value);
    return value;
}}
"""


def landscape(kind, dim, seed):
    condition, ripples, power = KINDS[kind]
    rng = np.random.default_rng([list(KINDS).index(kind), dim, seed])
    scales = condition ** np.linspace(0, 0.5, dim)
    scales /= np.exp(np.log(scales).mean())
    basins = [
        np.r_[np.inf, width, rng.uniform(-4.5, 4.5, dim), (scales[:, None] * rotation).ravel()]
        for width in np.geomspace(0.5, 1, OPTIMA)
        for rotation in [random_rotation(dim, rng)]
    ]
    return np.concatenate([[ripples, power, 0], *basins])


def trial(job):
    """Return the share of the optima found, and that of the evaluations in solved basins."""
    _, dim, seed = job
    data, budget = landscape(*job), BUDGET_A_DIMENSION * dim
    objective = pyniche.CObjective.from_source(SOURCE, "cones", signature=SIGNATURE, user_data=data)
    result = pyniche.minimize(objective, [(-5, 5)] * dim, budget=budget, rng=seed, progress=False)
    centres = data[3:].reshape(OPTIMA, -1)[:, 2 : 2 + dim]
    listed = result.xl[result.funl < SOLVED]
    is_found = scorer.are_found(centres, listed, 0.1)
    return is_found.mean(), data[2] / budget


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    arguments = parse_with_seeds(parser, runs=5)
    seeds = arguments.seeds
    cases = [(kind, dim) for dim in (10, 20) for kind in KINDS]
    outcomes = map_on_cores(trial, [(*case, seed) for case in cases for seed in seeds])
    shares = np.reshape(outcomes, (len(cases), -1, 2)).mean(axis=1)
    print_header("Cones", "D", "Optima found", "Evaluations in solved basins")
    for (kind, dim), row in zip([*cases, ("Mean", "")], [*shares, shares.mean(0)], strict=True):
        print_row(kind, dim, *(f"{share:.2f}" for share in row))
