"""What each part of `auto` is worth: the scores with that part left out, on generated problems."""

import argparse
from functools import partial

import numpy as np
from niche_core.methods.auto.starts.portfolio import MOVES

from pyniche.problems.competition import Trial, map_on_cores

from markdown_table import print_header, print_row
from problems import pitfalls, rigs
from problems.tuning_set import BUILDERS, residual_norm
from scores import bbob, few_evaluations, field_scores, unequal_basins
from scores.diagnose import auto_with

IDLE_HERE = ("Given", "Switch")  # they need starting points, or choices
PARTS = [
    *([move.__name__] for move in MOVES if move.__name__ not in IDLE_HERE),
    ["Leap", "Slide"],
    ["Redraw", "Scan"],
    ["PartSimplex"],
    ["Simplex"],
]


def suite_score(suite, share, member, seed):
    return Trial(suite, member, "auto", seed, seed, share).run()[0]


def real_score(share, index, seed):
    case = few_evaluations.build("tuning", "values", index, seed)
    points = few_evaluations.auto("values", case, int(share * case.budget), seed)
    return case.found(points) / len(case.optima)


def imitation_score(name, seed):
    return field_scores.trial((name, "auto", [200], seed))[0]


def bbob_score(function, seed):
    return bbob.trial(("auto", function, 10, seed, 0))[0] <= bbob.TARGET


def cones_score(kind, seed):
    return unequal_basins.trial((kind, 10, seed))[0]


def case_score(case, seed):
    return case(seed)


def cec2013(share, first, last):
    return partial(suite_score, "cec2013", share), [(k,) for k in range(first, last + 1)]


# title: the score of a problem and a seed, the problems, and the runs of each as a multiple
COLUMNS = {
    "CEC 2013, 6–9, 1/10": (*cec2013(0.1, 6, 9), 1),
    "CEC 2013, 11–20, 1/10": (*cec2013(0.1, 11, 20), 2),
    "CEC 2013, 15–20": (*cec2013(1, 15, 20), 1),
    "CEC 2015, 1–8": (
        partial(suite_score, "cec2015", 1),
        [(1, 5), (2, 5), (3, 3), (4, 5), (5, 3), (6, 6), (7, 10), (8, 3)],
        1,
    ),
    "BBOB, 10-D": (bbob_score, bbob.FUNCTIONS, 1),
    "Unequal basins, 10-D": (cones_score, unequal_basins.KINDS, 1),
    "Real problems, 1/4": (partial(real_score, 0.25), range(len(BUILDERS)), 1),
    "Imitations, 200·d": (imitation_score, field_scores.SETS["tuning"], 1),
    "Close roots": (case_score, [pitfalls.closer_roots], 4),
    "Cones": (partial(real_score, 1), [BUILDERS.index(residual_norm)], 4),
    "Poles": (case_score, [partial(pitfalls.lagrange_points, budget=2000)], 25),
    "Ring": (case_score, [rigs.ring], 2),
}


def without(parts, job):
    with auto_with(without=parts):
        return job()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=4, help="some columns take a multiple")
    runs = parser.parse_args().runs
    columns = [
        [partial(score, problem, 1000 + run) for problem in problems for run in range(times * runs)]
        for score, problems, times in COLUMNS.values()
    ]
    jobs = [job for column in columns for job in column]
    print_header("Without", *COLUMNS)
    for parts in ([], *PARTS):
        scores = iter(map_on_cores(partial(without, parts), jobs))
        cells = [f"{np.mean([next(scores) for _ in column]):.2f}" for column in columns]
        print_row(" and ".join(parts).lower() or "nothing", *cells)
