"""Li 2010, Tables II to VII and the Rastrigin sweep."""

from dataclasses import replace

from scores.papers.experiment import (
    Experiment,
    cost_cell,
    count_cell,
    finish,
    grid,
    print_table,
    race,
)

ALL = ["r2pso", "r3pso", "r2pso-lhc", "r3pso-lhc", "fer-pso", "spso"]
NO_FER = [method for method in ALL if method != "fer-pso"]

# row: function, dimension, population, budget, epsilon, radius
SETTINGS = {
    "f1": ("two-peak-trap", 1, 50, 100_000, 0.1, 0.5),
    "f2": ("central-two-peak-trap", 1, 50, 100_000, 0.1, 0.5),
    "f3": ("five-uneven-peak-trap", 1, 50, 100_000, 5, 0.5),
    "f4": ("equal-maxima", 1, 50, 100_000, 0.01, 0.01),
    "f5": ("decreasing-maxima", 1, 50, 100_000, 0.01, 0.01),
    "f6": ("uneven-maxima", 1, 50, 100_000, 0.01, 0.01),
    "f7": ("uneven-decreasing-maxima", 1, 50, 100_000, 0.01, 0.01),
    "f8": ("himmelblau", 2, 50, 100_000, 0.1, 0.5),
    "f9": ("six-hump-camel", 2, 50, 100_000, 0.01, 0.5),
    "f10": ("foxholes", 2, 50, 100_000, 0.01, 0.5),
    "Shubert 2-D": ("shubert", 2, 500, 100_000, 0.1, 0.5),
    "Shubert 3-D": ("shubert", 3, 500, 200_000, 0.2, 0.5),
    "Shubert 4-D": ("shubert", 4, 1000, 400_000, 0.2, 0.5),
    "Vincent 1-D": ("vincent", 1, 100, 100_000, 0.01, 0.2),
    "Vincent 2-D": ("vincent", 2, 500, 200_000, 0.01, 0.2),
    "Vincent 3-D": ("vincent", 3, 1000, 200_000, 0.01, 0.2),
}
BY_DISTANCE = ", ε a distance"

SUCCESS = {
    "f1": (98, 100, 94, 78, 88, 24),
    "f2": (100, 96, 98, 88, 100, 22),
    "f3": (100, 96, 96, 96, 98, 40),
    "f4": (100, 100, 100, 100, 100, 100),
    "f5": (98, 100, 100, 100, 100, 100),
    "f6": (98, 98, 100, 100, 100, 100),
    "f7": (100, 100, 100, 100, 100, 100),
    "f8": (92, 74, 100, 98, 98, 100),
    "f9": (100, 100, 100, 100, 100, 100),
    "f10": (100, 100, 72, 78, 100, 50),
    "Shubert 2-D": (90, 98, 98, 100, 56, 49),
    "Shubert 3-D": (4, 100, 4, 92, 0, 0),
    "Shubert 3-D" + BY_DISTANCE: (4, 100, 4, 92, 0, 0),
    "Vincent 1-D": (94, 86, 92, 90, 88, 84),
}
EVALUATIONS = {
    "f1": (3460, 2620, 7390, 23200, 14400, 77200),
    "f2": (2960, 5340, 4340, 13100, 2110, 78300),
    "f3": (978, 4650, 4710, 6730, 2660, 63300),
    "f4": (376, 443, 396, 447, 384, 355),
    "f5": (2120, 141, 143, 144, 170, 127),
    "f6": (2430, 2440, 456, 623, 371, 343),
    "f7": (175, 160, 178, 162, 189, 144),
    "f8": (7870, 21400, 1490, 7380, 5070, 1250),
    "f9": (619, 684, 618, 650, 965, 653),
    "f10": (4360, 3510, 29700, 24800, 3470, 42800),
    "Shubert 2-D": (55900, 39100, 37800, 32400, 94900, 61600),
    "Shubert 3-D": (199000, 74000, 198000, 81300, 200000, 200000),
    "Vincent 1-D": (8310, 15400, 9600, 14700, 13000, 17000),
}
PEAKS = {
    "Shubert 4-D": (115.8, 185.52, 136.78, 182.6, 4.5),
    "Shubert 4-D" + BY_DISTANCE: (115.8, 185.52, 136.78, 182.6, 4.5),
    "Vincent 2-D": (25.18, 22.82, 25.88, 24.78, 28.6),
    "Vincent 3-D": (76.16, 66.68, 84.18, 82.1, 74.48),
}
HUMP_POPULATIONS = {8: 300, 10: 400, 14: 500, 18: 600, 20: 800}
HUMP_PEAKS = {
    8: (3.68, 3.80, 3.60, 5.24, 5.56),
    10: (2.74, 3.62, 0.82, 3.82, 4.10),
    14: (2.26, 2.66, 0, 1.62, 0.66),
    18: (0.60, 1.58, 0, 0.04, 0),
    20: (0.16, 0.68, 0, 0, 0),
}
RASTRIGIN_DIMENSIONS = (2, 5, 8, 10, 12, 15)


def experiment(row, method):
    name, dim, population, budget, epsilon, radius = SETTINGS[row.removesuffix(BY_DISTANCE)]
    plain = Experiment(name, dim, method, population, budget, epsilon).with_radius(radius)
    return replace(plain, rule="distance") if row.endswith(BY_DISTANCE) else plain


def hump(dim, method):
    # A tenth of the radius from the centre of a cone is 0.1 below its top.
    plain = Experiment("hump", dim, method, HUMP_POPULATIONS[dim], 200_000, 0.1, "known")
    return plain.with_radius(0.5)


def rastrigin(name, dim, method):
    # Li's radius is half the side. He gives no population for this sweep beyond "up to 1000".
    return Experiment(name, dim, method, 500, 200_000, 5).with_radius(1.5)


def table(title, printed, methods, cell):
    print_table(title, ["", *(f"`{method}`" for method in methods)], grid(printed, methods, cell))


def main():
    table(
        "Tables II and IV: percentage of runs that find all optima",
        SUCCESS,
        ALL,
        lambda row, method, paper: count_cell(race(experiment(row, method))[0], paper, 0),
    )
    table(
        "Tables III and V: evaluations, a failed run counting its whole budget",
        EVALUATIONS,
        ALL,
        lambda row, method, paper: cost_cell(race(experiment(row, method))[1], paper),
    )
    table(
        "Table VI: optima found",
        PEAKS,
        NO_FER,
        lambda row, method, paper: count_cell(finish(experiment(row, method))[0], paper),
    )
    print_table(
        "Optima found on Shubert 3-D, of 81",
        ["", *(f"`{method}`" for method in ALL)],
        [
            [row, *(f"{finish(experiment(row, method))[0]:.1f}" for method in ALL)]
            for row in ("Shubert 3-D", "Shubert 3-D" + BY_DISTANCE)
        ],
    )
    table(
        "Table VII: humps found, of 10, by dimension",
        HUMP_PEAKS,
        NO_FER,
        lambda dim, method, paper: count_cell(finish(hump(dim, method))[0], paper),
    )
    print_table(
        "Figures 19 and 20: percentage of successful runs on Rastrigin, plain / rotated",
        ["Dimension", *(f"`{method}`" for method in NO_FER)],
        [
            [dim]
            + [
                " / ".join(
                    f"{race(rastrigin(name, dim, method))[0]:.0f}"
                    for name in ("rastrigin", "rotated-rastrigin")
                )
                for method in NO_FER
            ]
            for dim in RASTRIGIN_DIMENSIONS
        ],
    )
