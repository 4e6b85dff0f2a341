"""Passaro and Starita 2008, Table 2. Its other two columns repeat Bird's table."""

from scores.papers import bird
from scores.papers.experiment import print_table

PRINTED = [2084, 3688, 1124, 2127, 1207, 1654, 2259, 3713, 81194, 117503]


def main():
    print_table(
        "Table 2: evaluations to find all optima, and the share of runs that did if not all",
        ["Function", "Population", "`kpso`"],
        [
            [*key, bird.cell(*key, "kpso", paper, period=50 if key[0] == "shubert" else 10)]
            for key, paper in zip(bird.PRINTED, PRINTED, strict=True)
        ],
    )
