"""The parts of the benchmarks on which their verdicts rest."""

import numpy as np

import scorer
from scores import headline
from support import ROOT, python


def test_the_scorer_measures_in_shares_of_the_box_or_in_a_line():
    optima, bounds = [[0, 0], [5, 500]], [(0, 10), (0, 1000)]
    assert scorer.are_found(optima, [[0.009, 0.9], [5.02, 500]], bounds=bounds).tolist() == [1, 0]
    assert scorer.distances(optima, [[3, 4]])[0] == 5
    assert not scorer.are_found(optima, np.empty((0, 2))).any()
    assert not scorer.are_found_early(optima, [[9, 9]] * 4 + optima, 0.1, bounds)[1]


def test_the_benchmarks_are_listed():
    assert "headline" in python(ROOT / "benchmarks").stderr


def test_a_fall_beyond_chance_fails_the_quick_check():
    rng = np.random.default_rng(0)
    record = {"row": headline.summary_of(rng.normal(0.8, 0.1, (10, 10)))}
    for mean, holds in ((0.8, True), (0.9, True), (0.7, False)):
        assert (
            headline.check([headline.Row("row", rng.normal(mean, 0.1, (10, 3)))], record) == holds
        )
