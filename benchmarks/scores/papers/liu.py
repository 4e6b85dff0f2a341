"""Liu, Yang and Wang 2012, Tables 2 to 10."""

from scores.papers.experiment import (
    Experiment,
    cost_cell,
    count_cell,
    finish,
    grid,
    print_table,
    race,
)

BUDGET = 200_000
# column: function, dimension, population, accuracy
SETTINGS = {
    "Branin": ("branin", 2, 30, 1e-5),
    "Himmelblau": ("himmelblau", 2, 30, 1e-5),
    "Camel": ("six-hump-camel", 2, 30, 1e-5),
    "Equal maxima": ("equal-maxima", 1, 30, 1e-5),
    "Shubert 2-D": ("shubert", 2, 100, 0.1),
    "Shubert 3-D": ("shubert", 3, 1500, 0.1),
    "Shubert 4-D": ("shubert", 4, 1500, 0.1),
    "Vincent 3-D": ("vincent", 3, 1500, 0.1),
}
SWEPT = list(SETTINGS)[:7]
PEERS = ["spso", "fer-pso", "anpso", "espso", "nn-fpso"]

ATTRACTION = {
    0: (0, 0, 0, 0, 0, 0, 0),
    0.1: (5, 4, 1.98, 4.85, 18, 41.15, 61.42),
    0.5: (5, 4, 2, 5, 17.94, 40.98, 59.89),
    1: (4.87, 3.82, 1.92, 4.75, 16.93, 38.24, 52.48),
    5: (1.25, 2.37, 1.24, 3.28, 8.48, 12.27, 14.15),
    10: (0, 0, 0, 0, 0, 0, 0),
}
REPULSION = {
    0: (2.46, 0, 0, 3.27, 0, 0, 0),
    0.1: (5, 4, 2, 5, 17.94, 40.98, 59.89),
    0.5: (4.97, 3.82, 1.92, 4.95, 18, 41.24, 60.04),
    1: (4.85, 3.75, 1.85, 4.92, 17.04, 38.25, 57.32),
    5: (1.45, 1.36, 1.05, 2.12, 6.23, 9.25, 12.57),
    10: (0, 0, 0, 0, 0, 0, 0),
}
PEAKS = {
    "Branin": (4.72, 5, 5, 5, 5, 5),
    "Himmelblau": (3.86, 4, 3.12, 9.24, 3.37, 4),
    "Camel": (1.98, 2, 1.85, 1.92, 1.94, 2),
    "Equal maxima": (4.96, 5, 5, 5, 5, 5),
    "Shubert 2-D": (16.89, 16.81, 16.56, 17.54, 16.87, 18),
}
ACCURACY = {
    "Branin": (1.86e-2, 1.98e-6, 0, 0, 1.86e-6, 0),
    "Himmelblau": (3.78e-1, 9.78e-3, 1.32e-4, 1.37e-4, 4.28e-4, 1.26e-5),
    "Camel": (5.95e-3, 4.25e-5, 6.24e-6, 7.86e-6, 8.67e-5, 5.78e-9),
    "Equal maxima": (2.34e-3, 1.86e-5, 7.78e-5, 5.42e-5, 8.86e-5, 5.18e-6),
}
EVALUATIONS = {
    "Branin": (3169, 4214, 5220, 3720, 3143),
    "Himmelblau": (4069, 6788, 16308, 4228, 4023),
    "Camel": (2872, 3088, 2798, 2383, 2022),
    "Equal maxima": (2007, 2055, 6124, 2013, 1945),
    "Shubert 2-D": (166050, 188423, 82248, 272216, 82428),
}
MANY_PEAKS = {
    "Shubert 3-D": (8.47, 7.25, 8.26, 10.11, 41.15),
    "Shubert 4-D": (4.25, 3.11, 43.24, 45.67, 61.42),
    "Vincent 3-D": (75.92, 70.25, 76.25, 78.17, 84.98),
}
# dimension: radius, population for 20 peaks (100 more for each further 10)
HUMP_SETTINGS = {5: (0.29, 800), 10: (0.6, 800), 25: (1.45, 2700)}
HUMPS = {
    (5, 20): (19.82, 17.85, 20, 19.05, 20),
    (5, 30): (29.61, 28.73, 28.24, 28.37, 30),
    (5, 40): (38.92, 36.54, 38.79, 39.12, 40),
    (5, 50): (47.21, 48.56, 48.04, 48.97, 49.75),
    (10, 20): (19.68, 16.48, 18.32, 18.9, 19.84),
    (10, 30): (26.46, 26.57, 27.31, 27.92, 28.4),
    (10, 40): (36.21, 32.45, 36.63, 36.33, 37.25),
    (10, 50): (46.98, 43.82, 46.53, 46.97, 47.7),
    (25, 20): (4.24, 5.12, 8.63, 9.23, 16.45),
    (25, 30): (6.46, 7.02, 9.24, 10.37, 21.24),
    (25, 40): (18.92, 9.54, 10.32, 11.12, 31.65),
    (25, 50): (9.81, 10.56, 12.54, 13.17, 36.75),
}


def experiment(function, method, **options):
    name, dim, population, delta = SETTINGS[function]
    plain = Experiment(name, dim, method, population, BUDGET, delta, "known")
    if method == "nn-fpso":
        options = {"attraction": 0.5, "repulsion": 0.1} | options
    return plain.with_radius().with_options(**options)


def corrected(function, paper):
    """Liu counts 5 optima on Branin, which has 3; and once 9.24 on Himmelblau, which has 4."""
    return {"Branin": round(paper * 3 / 5, 2), "Himmelblau": min(paper, 4)}.get(function, paper)


def peaks(function, method, paper, **options):
    found = finish(experiment(function, method, **options))[0]
    return count_cell(found, corrected(function, paper))


def humps(key, method, paper):
    dim, count = key
    radius, population = HUMP_SETTINGS[dim]
    shape = (("peaks", count), ("peak_radius", radius))
    population += 10 * (count - 20)
    plain = Experiment("hump", dim, method, population, BUDGET, 0.1, "known", shape=shape)
    return count_cell(finish(plain.with_radius(radius))[0], paper)


def sweep(title, printed, option):
    def cell(value, function, paper):
        return peaks(function, "nn-fpso", paper, **{option: value})

    print_table(title, [f"`{option}`", *SWEPT], grid(printed, SWEPT, cell))


def table(title, printed, methods, cell):
    print_table(title, ["", *(f"`{method}`" for method in methods)], grid(printed, methods, cell))


def accuracy(function, method, paper):
    return f"{finish(experiment(function, method))[1]:.0e} ({paper:.0e})"


def evaluations(function, method, paper):
    return cost_cell(race(experiment(function, method))[1], paper)


def main():
    sweep("Table 2: optima that `nn-fpso` finds", ATTRACTION, "attraction")
    sweep("Table 3: optima that `nn-fpso` finds", REPULSION, "repulsion")
    table("Tables 4 and 6: optima found", PEAKS, ["arpso", *PEERS], peaks)
    table("Tables 5 and 7: accuracy", ACCURACY, ["arpso", *PEERS], accuracy)
    table("Table 8: evaluations, a failed run counting 200,000", EVALUATIONS, PEERS, evaluations)
    table("Table 9: optima found", MANY_PEAKS, PEERS, peaks)
    table("Table 10: humps found, by (dimension, peaks)", HUMPS, PEERS, humps)
