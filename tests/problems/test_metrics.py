import numpy as np
import pytest

from pyniche import Optimizer, metrics, problems
from pyniche.problems.competition import Trial

PEAKS = problems.get("equal-maxima")


def test_the_rules_count_differently():
    # Two points on the first peak, 0.012 apart; one on the second; one in a valley.
    x = [0.094, 0.106, 0.3, 0.4]
    assert metrics.score(PEAKS, x, 0.1).found == 3
    assert metrics.score(PEAKS, x, 0.1, radius=0.05).found == 2
    assert metrics.score(PEAKS, x, 0.1, rule="known").found == 2
    assert metrics.score(PEAKS, x, 1e-3, rule="known").found == 1
    assert metrics.score(PEAKS, x, 0.101, rule="distance").found == 3


def test_ratios():
    score = metrics.score(PEAKS, [0.1, 0.3, 0.4, 0.6], 1e-5)
    assert (score.peak_ratio, score.precision, score.success) == (0.4, 0.5, False)
    assert score.f1 == pytest.approx(2 * 0.4 * 0.5 / 0.9)
    runs = [PEAKS.optima, [0.1], []]
    assert metrics.peak_ratio(PEAKS, runs, 1e-5) == pytest.approx(6 / 15)
    assert metrics.success_rate(PEAKS, runs, 1e-5) == pytest.approx(1 / 3)


def test_a_competition_judges_one_list_at_every_accuracy():
    optimizer = Optimizer(PEAKS.bounds, maximize=True)
    x = np.array([0.1, 0.3002, 0.502, 0.2, 0.4, 0.6])[:, None]  # 0, 3e-5 and 3e-3 below the top
    optimizer.observe(x, PEAKS(x))
    trial = Trial("cec2013", (2,), "auto", 0, 0, 1)
    peak_ratio, _, precision, _ = trial.measure(PEAKS, optimizer.result())
    assert peak_ratio == pytest.approx(np.mean([3, 3, 2, 2, 1]) / 5)
    assert precision == pytest.approx(np.mean([1, 1, 1, 1, 0.5]))


@pytest.mark.parametrize("rule", ["seeds", "known", "distance"])
def test_nothing_reported_scores_nothing(rule):
    score = metrics.score(PEAKS, Optimizer(PEAKS.bounds).result(), 0.1, rule=rule)
    assert (score.found, score.precision, score.f1) == (0, 0, 0)


def test_accuracy_and_diversity():
    assert metrics.accuracy(PEAKS, [0.1, 0.3, 0.5, 0.7, 0.85]) == pytest.approx(0.875 / 5)
    assert metrics.diversity([[0, 0], [3, 4]], [(0, 3), (0, 4)]) == 0.5


def test_evaluations_to_find_all():
    def optimizer(method="r3pso"):
        return Optimizer(PEAKS.bounds, method, budget=5000, population=50, maximize=True, rng=0)

    stepped = optimizer()
    while not metrics.score(PEAKS, metrics.memories(stepped), 1e-4).success:
        stepped.run(PEAKS, callback=lambda _: True)
    held = optimizer()
    assert metrics.evaluations_to_find_all(PEAKS, held, 1e-4, hold=10) == stepped.nfev
    assert held.nfev == stepped.nfev + 500
    assert metrics.evaluations_to_find_all(PEAKS, optimizer("gbest"), 1e-9, hold=10) is None


def test_points_of_the_wrong_shape_are_refused():
    with pytest.raises(ValueError, match="shape"):
        metrics.score(PEAKS, np.zeros((3, 2)), 0.1)
