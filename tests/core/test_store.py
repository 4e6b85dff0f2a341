"""What `auto` keeps: the evaluations, and on request the record of its searches."""

import numpy as np
from diagnose import recording

from pyniche import Optimizer, problems
from pyniche.evaluation.shortcuts import steps_in_c
from pyniche.optimizer import shared_search_of

from support import BOX, assert_same_result, drive, himmelblau


def test_every_evaluation_of_a_short_run_is_kept():
    optimizer = Optimizer(BOX, budget=3000, rng=0)
    asked = drive(optimizer, himmelblau)
    kept = shared_search_of(optimizer).search.kept()
    assert set(map(tuple, kept.x)) == set(map(tuple, asked))
    np.testing.assert_array_equal(kept.values, himmelblau(kept.x))


def test_a_point_that_many_searches_reach_is_paid_for_once():
    """Now and then another point takes its place in the index, and it is paid for again."""
    searches = (Optimizer([(0, 1)] * 2, budget=1000, rng=seed) for seed in range(8))
    runs = [drive(search, lambda x: x.sum(axis=1)) for search in searches]
    times = sorted((asked == 0).all(axis=1).sum() for asked in runs)
    assert times[:6] == [1] * 6
    assert times[-1] <= 2


def test_an_endless_stream_keeps_its_tables_bounded():
    problem = problems.get("shubert", 4)
    optimizer = Optimizer(problem.bounds, maximize=True, gap=np.inf, rng=0)
    landscape = shared_search_of(optimizer).search.engine.method.landscape
    for _ in steps_in_c(shared_search_of(optimizer), problem):
        if optimizer.nfev > 500_000:
            break
    assert landscape.archive.thinnings > 0
    assert landscape.store.thinnings > 0
    assert len(landscape.archive.tree.x) <= 4096
    assert len(landscape.store.landmarks.x) <= 16384
    assert len(landscape.store.x) == 4096
    assert optimizer.result().within(1e-3).fun > 0.999999 * problem.optimum_value


def test_the_record_says_what_each_search_cost_and_changes_nothing():
    with recording() as record:
        optimizer = Optimizer(BOX, budget=600, rng=0)
        result = optimizer.run(himmelblau)
    assert_same_result(result, Optimizer(BOX, budget=600, rng=0).run(himmelblau))
    assert sum(step.reason == "NEW" for step in record.steps) == 4
    assert ("Newton", "CONVERGED") in {(step.search, step.reason) for step in record.steps}
    samples = shared_search_of(optimizer).search.engine.method.portfolio.sampler.drawn
    unfinished = 600 - samples - sum(step.evaluations for step in record.steps)
    assert 0 <= unfinished < 60
