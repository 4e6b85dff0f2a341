"""A run follows its study: what others change, and what earlier runs were given."""

import sys

import numpy as np
import pytest

from pyniche import Command, Study

from support import BOX, himmelblau, program


@pytest.fixture
def study(tmp_path):
    return Study.create(tmp_path / "s.db", BOX, budget=3000, rng=0)


def run_with(study, tmp_path, meddle):
    """Another handle meddles during the second evaluation. Return the points that came later."""
    points = []

    def fun(x):
        points.append(x)
        if len(points) == 2:
            meddle(Study.open(tmp_path / "s.db"))
        return himmelblau(x)

    study.run(fun, callback=lambda _: len(points) > 100)
    return np.array(points[2:])


def test_no_point_lies_outside_bounds_that_have_just_been_narrowed(study, tmp_path):
    later = run_with(study, tmp_path, lambda other: other.update(bounds=[(0, 1), (0, 1)]))
    assert ((later >= 0) & (later <= 1)).all()
    assert (study.nfev, len(study.pending)) == (len(later) + 2, 0)


def test_cancelled_points_are_not_evaluated(study, tmp_path):
    later = run_with(study, tmp_path, lambda other: other.cancel(other.pending))
    assert study.nfev == len(later) + 1  # but for the one that was under way


def test_forgotten_constraints_get_a_warning_before_any_evaluation(study):
    study.budget = 100
    study.run(himmelblau, constraints=lambda x: x[0])
    study.budget = 200
    with pytest.raises(UserWarning, match="no constraints"):  # the tests make errors of warnings
        study.run(himmelblau)
    assert study.nfev == 100
    with pytest.warns(UserWarning, match="no constraints"):
        assert "no constraints" in study.run(himmelblau).message


def test_a_program_may_print_its_constraint_beside_its_value(study):
    study.budget = 40
    script = "print(json.dumps(dict(value=-{x0}, violation={x0} - 1)))"
    program = Command([sys.executable, "-Sc", f"import json; {script}"], ["x0", "x1"])
    assert 0 < study.run(program).x[0] <= 1.00001
    study.budget = 45
    assert "no constraints" not in study.run(program).message


def test_an_info_pattern_that_never_matches_gets_a_warning(study):
    study.budget = 3
    with pytest.warns(UserWarning, match="info pattern has matched nothing"):
        study.run(
            Command(program("print(a[0])", "{x0}"), ["x0", "x1"], info_pattern=r"(mass) = (\S+)")
        )
