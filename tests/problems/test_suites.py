import csv
import os
import pickle
import shutil
from pathlib import Path

import ioh
import numpy as np
import pytest

from pyniche import metrics, problems
from pyniche.problems.suite2015 import GOALS

DATA = Path(os.environ.get("PYNICHE_DATA", "absent"), "cec2015")
INSTANCES_2015 = [(k, dim) for k in GOALS for dim in GOALS[k]]
OPTIMA_2013 = [2, 5, 1, 4, 2, 18, 36, 81, 216, 12, 6, 8, 6, 6, 8, 6, 8, 6, 8, 8]
official_2015 = pytest.mark.skipif(
    not DATA.is_dir(), reason="the official CEC 2015 data is not shipped: set PYNICHE_DATA"
)


@pytest.mark.parametrize("k", range(1, 21))
def test_cec2013_agrees_with_ioh(k):
    problem, rng = problems.cec2013(k), np.random.default_rng(k)
    reference = ioh.iohcpp.problem.CEC2013.create(1100 + k, 1, problem.dim)
    near = [
        problem.optima[:8] + rng.normal(0, 10.0**-digits, problem.optima[:8].shape)
        for digits in range(1, 14)
    ]
    x = np.concatenate([rng.uniform(*problem.bounds.T, (200, problem.dim)), *near])
    x = x.clip(*problem.bounds.T)
    # On a Weierstrass peak the reference's own rounding reaches 1e-9; see the next test.
    np.testing.assert_allclose(problem(x), reference(x), rtol=1e-7, atol=5e-9)


@pytest.mark.parametrize("distance", 10.0 ** -np.arange(6, 14))
def test_weierstrass_keeps_its_precision_at_the_peak(distance):
    def weierstrass(z):
        m = np.arange(21)[:, None]
        return (2 * np.sin(np.pi * 3.0**m * z) ** 2 / 2**m).sum()

    problem = problems.cec2013(11)
    x = problem.optima[2] + distance
    assert problem(x) == pytest.approx(
        -2000 * weierstrass((x - problem.optima[2]) / 8) / weierstrass(np.full(2, 5 / 8)),
        rel=1e-7,
        abs=0,
    )


@pytest.mark.parametrize("instance", [0, 1])
@pytest.mark.parametrize("k", range(1, 21))
def test_cec2013_optima_score_in_full(k, instance):
    problem = pickle.loads(pickle.dumps(problems.cec2013(k, instance=instance)))
    assert metrics.score(problem, problem.optima, 1e-6).found == OPTIMA_2013[k - 1]
    assert ("generated" in problem.name) == bool(instance)


@official_2015
@pytest.mark.parametrize(("k", "dim"), INSTANCES_2015)
def test_cec2015_agrees_with_the_official_code(k, dim):
    with (DATA / "reference_values.csv").open() as file:
        rows = [row for row in csv.reader(file) if row[:2] == [str(k), str(dim)]]
    problem = problems.cec2015(k, dim)
    assert len(rows) == 40
    values = problem([np.array(row[3].split(), float) for row in rows])
    np.testing.assert_allclose(values, [float(row[2]) for row in rows], rtol=1e-8)
    if k < 14:
        listed = np.loadtxt(DATA / "optima" / f"optima_positions_{k}_{dim}D.txt")
        assert metrics.score(problem, listed, 0.05, rule="distance").success


@pytest.mark.parametrize(("k", "dim"), INSTANCES_2015)
def test_generated_cec2015_optima_are_inside_and_optimal(k, dim):
    problem = problems.cec2015(k, dim, instance=2)
    assert np.abs(problem.optima).max() < 100
    np.testing.assert_allclose(problem(problem.optima), 100 * k, atol=1e-5)
    x = np.random.default_rng(0).uniform(-100, 100, (200, dim))
    assert problem(x).min() > 100 * k


def test_missing_data_says_where_to_get_it(monkeypatch, tmp_path):
    monkeypatch.delenv("PYNICHE_DATA", raising=False)
    with pytest.raises(FileNotFoundError, match=r"shift_data_3\.txt.*PYNICHE_DATA.*github"):
        problems.cec2015(3, 2)
    with pytest.raises(FileNotFoundError, match=r"optima\.dat"):
        problems.cec2013(13, data=tmp_path)


@pytest.mark.parametrize("name", ["optima.dat", "CF3_M_D2.dat"])
@pytest.mark.parametrize(
    "spoil", [lambda text: "", lambda text: text[:130], lambda text: text.replace("e", "x", 1)]
)
def test_a_damaged_file_is_named(name, spoil, tmp_path):
    source = Path(ioh.__file__).parent / "static" / "cec_transformations" / "2013"
    path = shutil.copytree(source, tmp_path / "cec2013") / name
    path.write_text(spoil(path.read_text()))
    with pytest.raises(ValueError, match=f"{name} is damaged"):
        problems.cec2013(13, data=tmp_path)
