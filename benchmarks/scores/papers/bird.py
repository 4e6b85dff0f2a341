"""Bird and Li 2006, Table 2."""

from scores.papers.experiment import Experiment, cost_cell, print_table, race

# Bird limits the size of niches without giving the limit; 5.2 says that a peak needs 5 particles.
NICHE_SIZE = 5

# function, population: printed evaluations of ANPSO and SPSO
PRINTED = {
    ("branin", 30): (5220, 3169),
    ("branin", 60): (6927, 6226),
    ("six-hump-camel", 30): (2798, 2872),
    ("six-hump-camel", 60): (4569, 5820),
    ("equal-maxima", 30): (6124, 2007),
    ("equal-maxima", 60): (8665, 4848),
    ("himmelblau", 30): (16308, 4069),
    ("himmelblau", 60): (17168, 7590),
    ("shubert", 300): (82248, 166050),
    ("shubert", 500): (114580, 219420),
}


def cell(name, population, method, paper, **options):
    """Evaluations until all optima are within 1e-5 and stay so for 10 steps, of at most 2000."""
    experiment = Experiment(name, None, method, population, 2000 * population, 1e-5)
    success, spent = race(experiment.with_radius().with_options(**options), hold=10)
    if success == 0:
        return f"**never** ({paper})"
    # Bird's SPSO failed 48 of 50 runs on Shubert, so his means are those of successful runs.
    spent = (spent - (1 - success / 100) * experiment.budget) / (success / 100)
    return cost_cell(spent, paper) + (f", {success:.0f}%" if success < 100 else "")


def main():
    print_table(
        "Table 2: evaluations to find all optima, and the share of runs that did if not all",
        ["Function", "Population", "`anpso`", '`anpso`, `edges="close"`', "`spso`"],
        [
            [
                *key,
                cell(*key, "anpso", anpso),
                cell(*key, "anpso", anpso, edges="close"),
                cell(*key, "spso", spso, max_size=NICHE_SIZE),
            ]
            for key, (anpso, spso) in PRINTED.items()
        ],
    )
