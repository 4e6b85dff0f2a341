"""Residuals and derivatives, through ask and tell and through every way to run."""

import copy
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pyniche
from pyniche import CObjective, Command, Optimizer, Study

from support import BOX, HIMMELBLAU_MINIMA, assert_same_result, found, himmelblau
from support import himmelblau_gradient as gradient
from support import himmelblau_jacobian as jacobian
from support import himmelblau_residuals as residuals

SOURCE = """
int roots(int dim, double *x, int m, double *residuals, double *jac, void *data) {
    residuals[0] = x[0] * x[0] + x[1] - 11, residuals[1] = x[0] + x[1] * x[1] - 7;
    if (jac) jac[0] = 2 * x[0], jac[1] = jac[2] = 1, jac[3] = 2 * x[1];
    return 0;
}
double value(int dim, double *x, double *gradient, void *data) {
    double u = x[0] * x[0] + x[1] - 11, v = x[0] + x[1] * x[1] - 7;
    if (gradient) gradient[0] = 2 * (u * (2 * x[0]) + v), gradient[1] = 2 * (u + v * (2 * x[1]));
    return u * u + v * v;
}
"""
AWK = """BEGIN {
    OFMT = "%.17g"; print "jac:", 2 * a, 1; print "jac:", 1, 2 * b
    print a * a + b - 11, a + b * b - 7
}"""
KINDS = {
    "residuals": (residuals, None),
    "Jacobian": (residuals, jacobian),
    "gradient": (himmelblau, gradient),
}
kinds = pytest.mark.parametrize("kind", KINDS)


def keywords_for(kind, budget=90):
    return {"budget": budget, "rng": 0, "residuals": KINDS[kind][0] is residuals}


def plain_run(kind):
    return pyniche.minimize(KINDS[kind][0], BOX, jac=KINDS[kind][1], **keywords_for(kind))


@kinds
def test_vectors_solve_a_system_in_half_the_evaluations_of_values(kind):
    def system(x):
        return x**3 + x + np.roll(x, 1) / 2 - 1

    def slopes(x):
        return np.diag(3 * x**2 + 1) + np.roll(np.eye(len(x)), 1, axis=0) / 2

    def evaluations(fun, **keywords):
        def is_solved(search):
            return search.result().fun < 1e-4

        bounds = [(-2, 2)] * 8
        runs = (
            pyniche.minimize(fun, bounds, budget=500, rng=seed, callback=is_solved, **keywords)
            for seed in range(3)
        )
        return sum(result.nfev for result in runs)

    def squares(x):
        return system(x) @ system(x)

    if kind == "gradient":
        with_vectors = evaluations(squares, jac=lambda x: 2 * system(x) @ slopes(x))
    else:
        with_vectors = evaluations(system, residuals=True, jac=KINDS[kind][1] and slopes)
    assert with_vectors < evaluations(squares) / 2


def test_least_squares_gives_sums_of_squares():
    t = np.linspace(0, 1, 9)
    result = pyniche.least_squares(lambda x, y: x[0] + x[1] * t - y, BOX, args=(t**2,), rng=0)
    line, (sum_of_squares,), *_ = np.polyfit(t, t**2, 1, full=True)
    np.testing.assert_allclose(result.xl, [line[::-1]], atol=1e-6)
    assert result.fun == pytest.approx(sum_of_squares)


@kinds
def test_every_way_to_give_vectors_has_the_same_result(kind, tmp_path):
    fun, jac = KINDS[kind]
    both = (lambda x: (fun(x), jac(x))) if jac else fun
    expected, keywords = plain_run(kind), keywords_for(kind) | {"jac": bool(jac)}
    assert_same_result(expected, pyniche.minimize(both, BOX, **keywords))
    assert_same_result(expected, pyniche.minimize(both, BOX, vectorized=True, **keywords))
    if kind == "gradient":
        in_c = CObjective.from_source(
            SOURCE, "value", signature="double (int, double*, double*, void*)"
        )
    else:
        in_c = CObjective.from_source(SOURCE, "roots", residuals=2)
    np.testing.assert_array_equal(in_c([1, 2]), fun([1, 2]))
    for workers in (1, 2):
        assert_same_result(expected, pyniche.minimize(in_c, BOX, workers=workers, **keywords))
    optimizer = Optimizer(BOX, **keywords_for(kind))
    Study.create(tmp_path / "s.db", BOX, **keywords_for(kind)).close()
    while not optimizer.done:
        optimizer = copy.deepcopy(optimizer)
        with Study.open(tmp_path / "s.db") as study:
            for search in (optimizer, study):
                batch = search.ask()
                search.tell(batch, [fun(x) for x in batch], jac=jac and jac(batch.x))
    assert_same_result(expected, optimizer.result())
    assert_same_result(expected, study.result())


@pytest.mark.parametrize("kind", ["residuals", "Jacobian"])
def test_a_program_prints_residuals_and_their_jacobian(kind):
    pattern = "^jac:(.*)" if kind == "Jacobian" else None
    program = Command(["awk", "-v", "a={a}", "-v", "b={b}", AWK], "ab", jac_pattern=pattern)
    assert_same_result(plain_run(kind), pyniche.minimize(program, BOX, **keywords_for(kind)))


@pytest.mark.parametrize("pool", ["processes", "threads"])
def test_vectors_come_back_from_workers(pool, tmp_path):
    study = Study.create(tmp_path / "s.db", BOX, residuals=True, budget=30)
    with ThreadPoolExecutor(2) as threads:
        workers = threads if pool == "threads" else 2
        study.run(lambda x: x - 1, jac=lambda x: [[1, 0], [0, 1]], workers=workers)
    assert study.result().x == pytest.approx([1, 1])
    for each in study.history():
        assert (each.residuals.tolist(), each.jac.tolist()) == (list(each.x - 1), [[1, 0], [0, 1]])


@pytest.mark.parametrize(
    ("values", "jac", "message"),
    [
        (np.ones((2, 4)), None, "residuals: expected 3 a point, as before, got 4"),
        ([[1, 2, 3], [1, 2]], None, "expected rows of one length, got 2 and 3"),
        (np.ones((3, 2)), None, r"expected residuals of shape \(2, m\)"),
        ([1.0, 2.0], None, "expected 3 a point, as before, got 1"),
        (np.ones((2, 0)), None, "at least 1"),
        (np.ones((2, 1_000_001)), None, "at most 1000000"),
        (np.ones((2, 3)), np.ones((2, 2, 3)), r"jac: expected shape \(2, 3, 2\), got \(2, 2, 3\)"),
        (np.ones((2, 3)), np.ones((2, 2)), "jac: expected shape"),
    ],
)
@pytest.mark.parametrize("in_file", [False, True])
def test_a_vector_of_the_wrong_length_loses_nothing(values, jac, message, in_file, tmp_path):
    make = (lambda *a, **k: Study.create(tmp_path / "s", *a, **k)) if in_file else Optimizer
    search = make(BOX, residuals=True)
    search.tell(search.ask(1), [1, 2, 3])
    batch = search.ask(2)
    if in_file:
        search.rebuild()
    search = copy.deepcopy(search)
    with pytest.raises(ValueError, match=message):
        search.tell(batch, values, jac=jac)
    search.tell(batch, np.ones((2, 3)))
    assert (search.nfev, search.result().fun) == (3, 3)


def test_a_run_that_meets_a_wrong_length_keeps_what_came_before():
    optimizer, lengths = Optimizer(BOX, residuals=True, budget=20), iter([3, 3, 3, 4])
    with pytest.raises(ValueError, match="expected 3 a point"):
        optimizer.run(lambda x: np.ones(next(lengths)))
    assert (optimizer.nfev, len(optimizer.pending)) == (3, 0)


@given(
    st.lists(
        st.sampled_from([None, np.nan, [np.nan], [0, np.nan], [np.inf, 0], [3, 4]]), min_size=2
    )
)
def test_a_vector_with_a_nan_is_a_failure(rows):
    optimizer = Optimizer(BOX, residuals=True, rng=0)
    optimizer.tell(optimizer.ask(len(rows)), rows)
    result = optimizer.result()
    assert result.nfail == len(rows) - rows.count([3, 4])
    assert set(result.funl) == ({25} if [3, 4] in rows else set())


def test_a_gradient_may_be_missing_but_not_nan(tmp_path):
    study = Study.create(tmp_path / "s.db", BOX)
    study.tell(study.ask(3), [3, 2, 1], jac=[[1, 1], None, [np.nan, 1]])
    assert [(each.status, each.jac is None) for each in study.history()] == [
        ("told", False),
        ("told", True),
        ("failed", False),
    ]
    assert Study.open(tmp_path / "s.db").result().fun == 2


def test_a_spectrum_of_many_points_is_fitted():
    t = np.linspace(0, 5, 120_000)
    data = 2 * np.exp(-0.7 * t)
    result = pyniche.least_squares(
        lambda x: x[0] * np.exp(-x[1] * t) - data, [(0, 4)] * 2, budget=40, rng=0
    )
    np.testing.assert_allclose(result.x, [2, 0.7], atol=4e-3)


@pytest.mark.parametrize("factor", [-1, 2, 0, [1, -1], [1, 0]], ids=str)
@pytest.mark.parametrize("kind", ["gradient", "Jacobian"])
def test_wrong_derivatives_are_reported_and_the_search_goes_on(kind, factor):
    fun, jac = KINDS[kind]
    result = pyniche.minimize(fun, BOX, jac=lambda x: jac(x) * factor, **keywords_for(kind, 300))
    assert "jac looks wrong" in result.message
    assert found(result, HIMMELBLAU_MINIMA, 1e-4) == 4


@pytest.mark.parametrize(
    ("fun", "jac", "keywords"),
    [
        (lambda x: -himmelblau(x), lambda x: -gradient(x), {"maximize": True}),
        (himmelblau, gradient, {"bounds": [(0.1, 6)] * 2, "log": True}),
        (himmelblau, gradient, {"bounds": [(-6, 6), (2, 2)]}),
        (lambda x: np.abs(x - [3, 2]).sum(), lambda x: np.sign(x - [3, 2]), {}),
    ],
    ids=["maximize", "log", "fixed", "kink"],
)
def test_right_derivatives_raise_no_alarm(fun, jac, keywords):
    result = pyniche.minimize(fun, **{"bounds": BOX} | keywords, jac=jac, budget=500, rng=0)
    assert "jac" not in result.message
    assert found(result, [[3, 2]], 1e-3) == 1


@pytest.mark.parametrize(
    ("fun", "keywords", "message"),
    [
        (himmelblau, {"jac": gradient, "method": "r3pso"}, "jac: the swarm"),
        (himmelblau, {"jac": gradient, "integrality": [1, 0]}, "jac: .* integer"),
        (himmelblau, {"jac": "2-point"}, "jac: expected True, False or a function"),
        (himmelblau, {"jac": True}, "expected a pair"),
        (pyniche.problems.get("himmelblau"), {"jac": True}, "gives no gradient"),
        (pyniche.problems.get("himmelblau"), {"residuals": True}, "gives one value"),
        (Command([sys.executable, "{a}", "{b}"], "ab"), {"jac": True}, "jac_pattern"),
    ],
)
def test_what_cannot_work_is_refused(fun, keywords, message):
    with pytest.raises((ValueError, TypeError), match=message):
        pyniche.minimize(fun, BOX, budget=10, **keywords)


def test_a_swarm_takes_residuals_for_their_sum_of_squares():
    keywords = {"method": "r3pso", "budget": 300, "rng": 0}
    assert_same_result(
        pyniche.least_squares(residuals, BOX, **keywords),
        pyniche.minimize(himmelblau, BOX, **keywords),
    )


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize("method", ["auto", "r3pso"])
def test_many_residuals_stay_in_c_and_give_what_python_does(method, workers):
    data = np.sin(np.arange(150.0))
    source = """
    int misses(int dim, double *x, int m, double *r, double *jac, void *data) {
        for (int i = 0; i < m && x[0] < 5; i++)
            r[i] = x[0] * x[0] + x[1] * i / m - 4 - ((double *)data)[i];
        return 0;
    }"""
    in_c = CObjective.from_source(source, "misses", user_data=data, residuals=len(data))
    keywords = {"method": method, "budget": 6000, "rng": 0}
    expected = pyniche.least_squares(lambda x: in_c(x), BOX, **keywords)
    result = pyniche.least_squares(in_c, BOX, workers=workers, **keywords)
    assert_same_result(result, expected)
    assert result.nfail > 0
    np.testing.assert_array_equal(result.stderr, expected.stderr)
    assert result.fun == pytest.approx(np.square(in_c(result.x)).sum(), rel=1e-14)
    data[9] = np.nan
    assert "residual 9 " in pyniche.least_squares(in_c, BOX, workers=workers, **keywords).message
