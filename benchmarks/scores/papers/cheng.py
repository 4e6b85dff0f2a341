"""Cheng, Qin, Wu, Shi and Zhang 2015, Tables III to VI. Needs the official CEC 2015 data."""

from functools import cache, partial

import numpy as np

from pyniche import Optimizer, metrics, problems

from scores.papers.experiment import cost_cell, count_cell, grid, print_table, repeat

RUNS = 51
METHODS = [
    "gbest",
    "r3pso",
    "four-clusters",
    "von-neumann",
    "social-star",
    "social-ring",
    "cognition",
]

# Table II: function: {dimension: (population, iterations)}
SIZES = {
    1: {5: (100, 400), 10: (200, 750), 20: (480, 1211)},
    2: {2: (100, 200), 5: (200, 283), 8: (400, 640)},
    4: {5: (64, 625), 10: (100, 1497), 20: (200, 2906)},
    6: {4: (100, 320), 6: (200, 480), 8: (400, 640)},
    7: {6: (100, 340), 10: (160, 708), 16: (400, 1280)},
    8: {2: (100, 240), 3: (240, 368), 4: (1200, 240)},
    10: {10: (100, 633), 20: (200, 633), 30: (200, 949)},
    **{k: {2: (100, 200), 3: (200, 336), 4: (800, 250)} for k in (3, 5)},
    **{k: {10: (80, 791), 20: (100, 1265), 30: (100, 1898)} for k in (9, 11, 12, 13)},
    **{k: {10: (100, 895), 20: (160, 1118), 30: (200, 1342)} for k in (14, 15)},
}
OPTIMA_FOUND = {
    (1, 5): (18, 42, 25, 36, 11, 32, 0),
    (1, 10): (0, 3, 3, 2, 0, 1, 0),
    (2, 2): (51, 202, 139, 185, 51, 203, 32),
    (2, 5): (51, 672, 185, 469, 49, 647, 0),
    (2, 8): (49, 820, 165, 630, 48, 604, 0),
    (3, 2): (70, 825, 200, 538, 51, 723, 175),
    (3, 3): (55, 1987, 203, 1010, 51, 1338, 5),
    (3, 4): (52, 5975, 202, 3838, 51, 4621, 0),
    (4, 5): (4, 19, 7, 12, 1, 7, 0),
    (5, 2): (71, 815, 201, 513, 51, 686, 100),
    (5, 3): (52, 1975, 203, 1023, 51, 1351, 6),
    (5, 4): (53, 6008, 202, 3811, 51, 4524, 1),
    (6, 4): (51, 459, 171, 249, 51, 414, 0),
    (6, 6): (51, 976, 192, 513, 50, 767, 0),
    (6, 8): (51, 1928, 204, 1044, 51, 1335, 0),
    (7, 6): (45, 284, 119, 213, 43, 256, 0),
    (7, 10): (33, 323, 99, 262, 26, 227, 0),
    (7, 16): (15, 282, 36, 287, 2, 197, 0),
    (8, 2): (60, 513, 168, 277, 51, 423, 164),
    (8, 3): (52, 1504, 197, 656, 51, 1035, 15),
    (8, 4): (52, 4439, 194, 2413, 51, 3895, 5),
    (9, 10): (2, 9, 2, 0, 0, 0, 0),
    (11, 10): (0, 12, 6, 8, 0, 44, 0),
    (12, 10): (0, 7, 2, 0, 0, 0, 0),
    (13, 10): (2, 2, 6, 10, 3, 7, 0),
    (13, 20): (2, 0, 0, 0, 1, 0, 0),
    (13, 30): (0, 0, 0, 3, 0, 0, 0),
}
SUCCESSES = {
    (1, 5): (19, 31, 20, 33, 8, 30, 0),
    (1, 10): (0, 4, 1, 5, 0, 2, 0),
    (2, 2): (0, 51, 5, 33, 0, 50, 0),
    (4, 5): (3, 15, 7, 13, 2, 10, 0),
    (7, 6): (0, 2, 0, 0, 0, 2, 0),
}
MEDIAN_BEST = {
    (1, 20): (420, 222.151, 340, 220),
    (4, 10): (401.874, 401.289, 401.37, 400.83),
    (4, 20): (405.434, 404.99, 404.7, 403.25),
    (9, 20): (920.289, 916.212, 931.11, 931.11),
    (9, 30): (915.041, 930.319, 930.45, 930.31),
    (10, 10): (1070, 1070, 1070, 1070),
    (10, 20): (1080, 1100, 1080, 1080.64),
    (10, 30): (1080, 32793.8, 1080.04, 10059.39),
    (11, 20): (1102.8, 1102.14, 1102.38, 1101.74),
    (11, 30): (1104, 1102.51, 1103.15, 1102.22),
    (12, 20): (2654.14, 2288.1, 2074, 1781.37),
    (12, 30): (3217.34, 3003.5, 2927.89, 2552.25),
    (14, 10): (2222.2, 2127.53, 2012.85, 1574.89),
    (14, 20): (3567.01, 3319.04, 2931.06, 2754.62),
    (14, 30): (4959.3, 4691.64, 4198.42, 3641.49),
    (15, 10): (1640, 1640, 1640, 1640),
    (15, 20): (2101.97, 1640, 1640, 1640),
    (15, 30): (2092.89, 1964.92, 1963.45, 1640),
}
# None: no run found all optima, which counts the whole budget.
EVALUATIONS = {
    (1, 5): (31563, 23298, 24557, 22241, 33802, 23559, None),
    (1, 10): (None, 143639, 147318, 137808, None, 146043, None),
    (2, 2): (None, 5624, 17667, 7322, None, 4961, None),
    (4, 5): (38645, 33550, 33295, 31714, 35642, 33625, None),
    (7, 6): (None, 33008, None, None, None, 33490, None),
}


def run(key, method, seed):
    """Return the optima found, success, the best value, and the evaluations to find all."""
    problem = problems.cec2015(*key)
    population, iterations = SIZES[key[0]][key[1]]
    budget = population * iterations
    optimizer = Optimizer(problem.bounds, method, budget=budget, population=population, rng=seed)
    spent = None
    if key in EVALUATIONS:
        spent = metrics.evaluations_to_find_all(problem, optimizer, 0.1, rule="known")
    best = optimizer.run(problem, progress=False).fun
    # Algorithm 2 counts the particles' last positions; their memories hold more peaks.
    score = metrics.score(problem, optimizer.swarm.x, 0.1, rule="known")
    return score.found, score.success, best, spent or budget


@cache
def runs(key, method):
    return repeat(partial(run, key, method), RUNS)


def total(column):
    return lambda key, method, paper: count_cell(
        RUNS * runs(key, method)[:, column].mean(), paper, 0
    )


def median_best(key, method, paper):
    excess = np.array([np.median(runs(key, method)[:, 2]), paper]) - 100 * key[0]
    return "{} ({})".format(*(f"{value:.{0 if value >= 100 else 1}f}" for value in excess))


def evaluations(key, method, paper):
    return cost_cell(runs(key, method)[:, 3].mean(), paper or np.prod(SIZES[key[0]][key[1]]))


def table(title, printed, cell, methods=METHODS):
    header = ["(k, D)", *(f"`{method}`" for method in methods)]
    print_table(title, header, grid(printed, methods, cell))


def main():
    table("Table III: optima found in 51 runs", OPTIMA_FOUND, total(0))
    table("Table IV: runs of 51 that find all optima", SUCCESSES, total(1))
    table("Table V: median excess of the best value", MEDIAN_BEST, median_best, METHODS[:4])
    table("Table VI: evaluations, a failed run counting its whole budget", EVALUATIONS, evaluations)
