"""Each local search of `auto`, run alone."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from niche_core.methods.auto.grid import Grid
from niche_core.methods.auto.local.cma_es import CmaEs
from niche_core.methods.auto.local.constrained import Constrained
from niche_core.methods.auto.local.gauss_newton import GaussNewton
from niche_core.methods.auto.local.gradient import Gradient
from niche_core.methods.auto.local.newton import Newton
from niche_core.methods.auto.local.plateau import Plateau
from niche_core.methods.auto.local.quasi_newton import QuasiNewton
from niche_core.methods.auto.local.request import Request
from niche_core.methods.auto.local.root_finder import RootFinder
from niche_core.methods.auto.local.search import Reason
from niche_core.methods.auto.local.simplex import PartSimplex, Simplex
from niche_core.methods.auto.local.start import Start
from niche_core.methods.auto.local.trust_region import TrustRegion
from niche_core.methods.auto.local.zoom import Zoom
from niche_core.methods.auto.store import Store

from niche_core.evaluations import Evaluations
from niche_core.methods.auto.local import table
from niche_core.random import Random

from support import add_row, unit_box

CENTRE, WEIGHTS = np.array([[0.4, 0.55, 0.6], [1, 3, 10]])
SPECIAL = (Plateau, PartSimplex, Zoom)  # which need level ground, a part, or a hint
descenders = pytest.mark.parametrize("kind", [k for k in table.SUCCESSORS if k not in SPECIAL])


def bowl(x):
    return (x - CENTRE) ** 2 @ WEIGHTS


# The bowl's residuals and derivatives, for the searches that need them.
FIELDS = {
    GaussNewton: lambda x: {"residuals": (x - CENTRE) * WEIGHTS**0.5},
    RootFinder: lambda x: {"residuals": (x - CENTRE) * WEIGHTS**0.5},
    Gradient: lambda x: {"derivatives": 2 * (x - CENTRE) * WEIGHTS},
    Constrained: lambda x: {"inequality": [x.sum() - 3.5]},
}


@pytest.fixture(scope="module")
def run_alone(kernels):
    return partial(run, kernels)


def run(kernels, kind, fun, x, *, seed=0, most=1, loss=0.0, periodic=None, **terms):
    """Return the reason for ending, the best point and the points asked for."""
    x, rng = np.array(x, float), np.random.default_rng(seed)
    box = unit_box(len(x), periodic)
    start, request, evaluations = Start(box.cube), Request(box.cube), Evaluations(box, False)
    usual = {"x": x, "cost": fun(x), "evaluation": 1, "width": 0.05, "radius": 0.1, "spread": 1}
    usual |= {"in_flight": 1, "rounds": 1000}
    for name, value in (usual | {"may_be_smooth": False} | terms).items():
        setattr(start, name, value)
    store, asked = Store(evaluations), []

    def evaluate(x):
        fields = FIELDS[kind](x) if kind in FIELDS else {}
        kernels.meet(store, add_row(evaluations, x, fun(x), **fields))
        return fun(x)

    evaluate(x)
    kernels.launch(search := kind(start, request, Grid(box), Random(seed), store))
    reason = Reason.CONTINUES
    while reason == Reason.CONTINUES:
        rows = kernels.ask(search, most)
        assert 0 < len(rows) <= most
        for row in rng.permutation(rows):
            asked.append(np.array(request.x[row]))
            reason = kernels.tell(search, row, None if rng.random() < loss else evaluate(asked[-1]))
    return reason, np.array(request.best_x), np.array(asked)


@descenders
@given(seed=st.integers(0, 1000), most=st.integers(1, 20), loss=st.sampled_from([0, 0.05]))
def test_finds_the_bottom_of_a_bowl_whatever_the_order_and_the_losses(
    run_alone, kind, seed, most, loss
):
    terms = {"seed": seed, "most": most, "loss": loss, "is_insistent": True}
    reason, best, asked = run_alone(kind, bowl, [0.5] * 3, **terms)
    assert reason in (Reason.CONVERGED, Reason.SETTLED, Reason.COLLAPSED)
    np.testing.assert_allclose(best, CENTRE, atol=1e-5)
    assert ((asked >= 0) & (asked <= 1)).all()


@pytest.mark.parametrize("kind", [TrustRegion, QuasiNewton, Simplex, CmaEs])
def test_leaves_a_lesser_optimum_unless_it_is_insistent(run_alone, kind):
    def fun(x):
        return np.cosh(3 * bowl(x) ** 0.5)

    reason, _, brief = run_alone(kind, fun, [0.2] * 3, goal=0)
    _, best, whole = run_alone(kind, fun, [0.2] * 3, goal=0, is_insistent=True)
    assert reason == Reason.HOPELESS
    assert len(brief) < len(whole)
    np.testing.assert_allclose(best, CENTRE, atol=1e-4)


@pytest.mark.parametrize(("kind", "most"), [(TrustRegion, 22), (GaussNewton, 9), (Gradient, 12)])
def test_a_modelled_descent_takes_few_evaluations_and_stops_at_its_tolerance(run_alone, kind, most):
    reason, best, asked = run_alone(kind, bowl, [0.2] * 3, xtol=np.full(3, 1e-3))
    assert reason == Reason.NEAR
    np.testing.assert_allclose(best, CENTRE, atol=1e-3)
    assert len(asked) <= most


def test_a_part_is_settled_while_the_other_variables_stay(run_alone):
    terms = {"part": np.array([2, 0, 0, 0]), "part_size": 1}
    reason, best, asked = run_alone(PartSimplex, bowl, [0.2] * 3, **terms)
    assert reason == Reason.SMOOTH
    assert (asked[:, :2] == 0.2).all()
    assert best[2] == pytest.approx(CENTRE[2], abs=0.03)


def test_evolution_crosses_the_seam_of_an_angle_but_no_wall(run_alone):
    def fun(x):
        return 1 - np.cos(2 * np.pi * (x[0] - 0.9)) + (x[1] + 0.2) ** 2

    terms = {"is_insistent": True, "periodic": np.array([True, False])}
    _, best, _ = run_alone(CmaEs, fun, [0.05, 0.5], **terms)
    np.testing.assert_allclose([best[0] % 1, best[1]], [0.9, 0], atol=1e-5)


def test_the_table_names_only_searches_and_reasons_that_exist():
    for cells in (table.FIRST, *table.SUCCESSORS.values()):
        assert set(cells) <= set(Reason.__members__)
        assert {kind for kinds in cells.values() for kind in kinds} <= set(table.SUCCESSORS)


@pytest.mark.parametrize("dim", [2, 5, 12])
@pytest.mark.parametrize("condition", [1e2, 1e10])
def test_newton_finds_the_gentle_slope_between_steep_walls(run_alone, dim, condition):
    turn = np.linalg.qr(np.random.default_rng(dim).normal(size=(dim, dim)))[0]
    weights = np.r_[1, np.full(dim - 1, condition)]
    reason, best, _ = run_alone(
        Newton, lambda x: 1 + weights @ (turn @ (x - 0.5)) ** 2, 0.5 + 0.02 * turn[0]
    )
    assert reason == Reason.CONVERGED
    np.testing.assert_allclose(best, 0.5, atol=1e-5)


def test_newton_follows_a_curved_valley(run_alone):
    reason, best, asked = run_alone(
        Newton, lambda x: 1e6 * (x[1] - x[0] ** 2) ** 2 + (x[0] - 0.7) ** 2, [0.2, 0.04]
    )
    assert reason == Reason.CONVERGED
    np.testing.assert_allclose(best, [0.7, 0.49], atol=1e-6)
    assert len(asked) < 1000


def test_newton_leaves_a_saddle(run_alone):
    reason, best, _ = run_alone(
        Newton, lambda x: ((x[0] - 0.5) ** 2 - 0.01) ** 2 + (x[1] - 0.5) ** 2, [0.5, 0.5]
    )
    assert reason == Reason.CONVERGED
    np.testing.assert_allclose(np.abs(best - 0.5), [0.1, 0], atol=1e-6)


@pytest.mark.parametrize(("bottom", "x"), [(-0.2, 0), (-0.2, 0.01), (0.005, 0), (0, 0)])
def test_newton_holds_a_wall_only_while_the_ground_falls_towards_it(run_alone, bottom, x):
    reason, best, _ = run_alone(Newton, lambda x: ((x - [bottom, 0.5]) ** 2).sum(), [x, 0.501])
    assert reason == Reason.CONVERGED
    np.testing.assert_allclose(best, [max(bottom, 0), 0.5], atol=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_newton_proves_nothing_on_the_floor_of_a_kinked_valley(run_alone, seed):
    def fun(x):
        return 100 * abs(x[0] - 0.7 * x[1] - 0.1) + (x[1] - 0.9) ** 2

    reason, best, _ = run_alone(Newton, fun, [0.38, 0.4], seed=seed)
    assert reason != Reason.CONVERGED or abs(best[1] - 0.9) < 1e-4


def test_a_plateau_is_enclosed_only_if_no_step_leads_down(run_alone):
    def stairs(x):
        return np.floor(20 * np.abs(x - 0.5).sum())

    assert run_alone(Plateau, stairs, [0.51, 0.5], width=1e-3)[0] == Reason.ENCLOSED
    reason, best, _ = run_alone(Plateau, stairs, [0.72, 0.5], width=1e-3)
    assert reason == Reason.SMOOTH
    assert stairs(best) < 4
