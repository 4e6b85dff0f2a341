"""What `auto` keeps: the evaluations, and on request the record of its searches."""

import numpy as np
import pytest

from pyniche import Optimizer, problems
from pyniche.evaluation.shortcuts import steps_in_c
from pyniche.optimizer import shared_search_of

from scores.diagnose import recording
from support import BOX, assert_same_result, drive, himmelblau


def test_every_evaluation_of_a_short_run_is_kept():
    optimizer = Optimizer(BOX, budget=3000, rng=0)
    asked = drive(optimizer, himmelblau)
    kept = shared_search_of(optimizer).search.evaluations.columns()
    np.testing.assert_array_equal(kept["x"], asked)
    np.testing.assert_array_equal(kept["value"], himmelblau(asked))
    assert kept["number"].tolist() == kept["id"].tolist() == list(range(1, 3001))


@pytest.mark.parametrize("seed", range(20))
def test_a_point_that_many_searches_reach_is_paid_for_once(seed):
    asked = drive(Optimizer([(0, 1)] * 2, budget=1000, rng=seed), lambda x: x.sum(axis=1))
    assert (asked == 0).all(axis=1).sum() == 1


def test_an_endless_stream_keeps_its_tables_bounded():
    problem = problems.get("shubert", 4)
    optimizer = Optimizer(problem.bounds, maximize=True, gap=np.inf, rng=0)
    landscape = shared_search_of(optimizer).search.engine.method.inner.landscape
    for _ in steps_in_c(shared_search_of(optimizer), problem):
        if optimizer.nfev > 500_000:
            break
    assert landscape.archive.thinnings > 0
    assert landscape.store.thinnings > 0
    assert len(landscape.archive.tree.x) <= 4096
    assert len(landscape.store.landmarks.x) <= 16384
    rows = shared_search_of(optimizer).search.evaluations.column("number")
    assert 4096 < len(rows) < 50_000
    assert np.isin(landscape.store.landmark_rows()[0], rows).all()
    assert optimizer.result().within(1e-3).fun > 0.999999 * problem.optimum_value


def test_the_record_says_what_each_search_cost_and_changes_nothing():
    with recording() as record:
        optimizer = Optimizer(BOX, budget=600, rng=0)
        result = optimizer.run(himmelblau)
    assert_same_result(result, Optimizer(BOX, budget=600, rng=0).run(himmelblau))
    assert sum(step.reason == "NEW" for step in record.steps) == 4
    assert ("Newton", "CONVERGED") in {(step.search, step.reason) for step in record.steps}
    samples = shared_search_of(optimizer).search.engine.method.inner.portfolio.sampler.drawn
    unfinished = 600 - samples - sum(step.evaluations for step in record.steps)
    assert 0 <= unfinished < 60
