"""Each distance-based method's neighbour or niche rule, against a naive version."""

import numpy as np
import pytest
from niche_core.geometry.kmeans import KMeans
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist
from scipy.stats import norm

import pyniche
from niche_core.geometry.cube import Cube
from pyniche import Optimizer
from pyniche.optimizer import shared_search_of

from support import BOX, HIMMELBLAU_MINIMA, ctrl_c_after, drive, found, himmelblau, sphere


def ripples(x):
    return np.cos(9 * x).sum(axis=1)


def generations(method, dim=2, count=25, population=40, fun=ripples, **options):
    """Yield the swarm before and after each move, and the method's inner state."""
    optimizer = Optimizer([(0, 1)] * dim, method, population=population, rng=0, options=options)
    drive(optimizer, fun, batches=1)
    for _ in range(count):
        before, batch = optimizer.swarm, optimizer.ask()
        yield before, optimizer.swarm, shared_search_of(optimizer).search.engine.method
        optimizer.tell(batch, fun(batch.x))


def steepest(x, height):
    with np.errstate(invalid="ignore", divide="ignore"):
        ratio = np.nan_to_num(np.subtract.outer(height, height) / cdist(x, x), nan=0, posinf=0)
    return np.where(ratio.max(axis=1) > 0, ratio.argmax(axis=1), -1)


def partition(labels):
    return {frozenset(np.flatnonzero(labels == label)) for label in set(labels) - {-1}}


def assert_niches_follow_their_best(before, after, niche):
    for members in map(sorted, partition(niche)):
        assert (before.best_fun[after.leader[members]] == before.best_fun[members].min()).all()
        assert set(after.leader[members]) <= set(members)


@pytest.mark.parametrize("dim", [1, 3, 25])
@pytest.mark.parametrize("method", ["fer-pso", "nn-fpso"])
def test_leaders_and_repellers_are_the_steepest(method, dim):
    for before, after, core in generations(method, dim, count=10):
        leader = steepest(before.best_x, before.best_fun)
        np.testing.assert_array_equal(after.leader, np.where(leader < 0, np.arange(40), leader))
        if method == "nn-fpso":
            np.testing.assert_array_equal(core.repeller, steepest(before.x, -ripples(before.x)))


def test_the_printed_forces_are_equations_13_to_18():
    options = {"form": "printed", "cognitive": 0, "inertia": 0.7, "wall": "mirror"}
    for old, new, _ in generations("nn-fpso", 3, 5, attraction=0.02, repulsion=0.01, **options):
        values, force = ripples(old.x), np.zeros_like(old.x)
        for x, height, factor in ((old.best_x, old.best_fun, 0.02), (old.x, -values, -0.01)):
            for i, j in enumerate(steepest(x, height)):
                if j >= 0:
                    gain = factor * 3 / np.ptp(values) * (height[i] - height[j])
                    force[i] += gain * (x[j] - x[i]) / sphere(x[j] - x[i])
        np.testing.assert_allclose(new.v, (0.7 * (old.v + force)).clip(-1, 1), atol=1e-12)


@pytest.mark.parametrize(("form", "share"), [("stable", 1), ("damped", 0.1)])
def test_the_push_is_capped_by_the_distance_to_the_attractor(form, share):
    options = {"attraction": 0, "repulsion": 100, "cognitive": 0, "inertia": 0.5, "wall": "mirror"}
    for old, new, core in generations("nn-fpso", 1, 5, form=form, **options):
        repeller = np.array(core.repeller)
        away = np.where(repeller[:, None] >= 0, old.x - old.x[repeller], 0)
        longest = share * abs(old.best_x - old.best_x[new.leader])
        push = (0.1 * away).clip(-longest, longest)
        np.testing.assert_allclose(new.v, 0.5 * (old.v + push), atol=1e-12)


@pytest.mark.parametrize("duplicates", ["keep", "restart"])
def test_spso_can_restart_the_memories_that_tie_with_their_seed(duplicates):
    def terraces(x):
        return np.floor(5 * x[:, 0])

    ties = 0
    for before, after, _ in generations("spso", fun=terraces, radius=2, duplicates=duplicates):
        is_best = before.best_fun == before.best_fun.min()
        ties += is_best.sum() - 1
        restarted = np.isnan(after.best_fun)
        assert restarted.sum() == (is_best.sum() - 1) * (duplicates == "restart")
        assert is_best[restarted].all()
    assert ties


@pytest.mark.parametrize(("dim", "radius"), [(2, 0.15), (9, 0.9)])
def test_spso_follows_the_nearest_seed(dim, radius):
    for before, after, _ in generations("spso", dim, radius=radius):
        distance, seeds = cdist(before.best_x, before.best_x), []
        for i in np.argsort(before.best_fun, kind="stable"):
            if (distance[i, seeds] > radius).all():
                seeds.append(i)
            assert after.leader[i] == seeds[distance[i, seeds].argmin()]


@pytest.mark.parametrize("dim", [2, 9])
@pytest.mark.parametrize("edges", ["counter", "close"])
def test_anpso_matches_the_dense_counters(edges, dim):
    counter, niches = np.zeros((20, 20), int), 0
    for before, after, core in generations("anpso", dim, 40, 20, edges=edges, max_size=None):
        distance = cdist(before.x, before.x) + np.diag(np.full(20, np.inf))
        close = distance < distance.min(axis=1).mean()
        counter = (counter + np.where(close, 1, -1)).clip(0, 4)
        graph = (counter >= 2) & (close | (edges == "counter"))
        labels = np.where(graph.any(axis=1), connected_components(graph)[1], -1)
        assert partition(np.array(core.niche)) == partition(labels)
        assert_niches_follow_their_best(before, after, labels)
        niches += len(partition(labels))
    assert niches


@pytest.mark.parametrize("method", ["spso", "anpso"])
def test_crowded_niches_restart_their_worst(method):
    restarted = 0
    for _, after, core in generations(method, fun=sphere, max_size=3):
        assert all(len(members) <= 3 for members in partition(np.array(core.niche)))
        restarted += np.isnan(after.best_fun).sum()
    assert restarted


def test_kmeans_finds_blobs_and_scores_them_by_their_likelihood():
    rng = np.random.default_rng(0)
    truth = np.repeat(np.arange(4), 15)
    x = 0.2 + 0.5 * np.eye(4, 3)[truth] + rng.normal(0, 0.01, (60, 3))
    labels, bic = KMeans(60, Cube(3)).cluster(x, 0, 30, 1)
    assert partition(labels) == partition(truth)
    likelihood = sum(
        norm.logpdf(blob, blob.mean(axis=0), blob.var(axis=0, ddof=1).mean() ** 0.5).sum()
        + 15 * np.log(15 / 60)
        for blob in x.reshape(4, 15, 3)
    )
    assert bic == pytest.approx(likelihood - (3 + 3 * 4 + 4) / 2 * np.log(60))


def test_clusters_without_variance_do_not_win_the_bic():
    x = np.random.default_rng(0).normal(0.5, 0.05, (40, 2))
    x[:3] = x[0]
    assert len(set(KMeans(40, Cube(2)).cluster(x, 0, 10, 1)[0])) <= 4


def test_kpso_cuts_clusters_to_the_mean_and_limits_their_speed():
    before, after, core = next(generations("kpso", k=5))
    niche = np.array(core.niche)
    assert len(partition(niche)) == 5
    assert max(map(len, partition(niche))) == 40 // 5
    np.testing.assert_array_equal(niche < 0, np.isnan(after.best_fun))
    assert_niches_follow_their_best(before, after, niche)
    for members in map(sorted, partition(niche)):
        if len(members) < 8:  # not cut, so these are all of the cluster
            sigma = before.best_x[members].var(axis=0, ddof=1).sum() ** 0.5
            assert core.speed_limit[niche[members[0]]] == pytest.approx(2 * sigma)
        assert np.abs(after.v[members]).max() <= core.speed_limit[niche[members[0]]]


def test_arpso_flips_at_the_diversity_marks():
    repelling, flips = False, 0
    for before, _, core in generations("arpso", count=150, low_diversity=0.01, high_diversity=0.2):
        diversity = pyniche.metrics.diversity(before.x, [(0, 1)] * 2)
        if diversity > 0.2 if repelling else diversity < 0.01:
            repelling, flips = not repelling, flips + 1
        assert core.repelling == repelling
    assert flips >= 2


def test_espso_forms_species_around_stalled_memories():
    niche, history = np.full(40, -1), []
    for before, after, core in generations("espso", patience=2, size=4, radius=0):
        history.append(before.best_fun)
        distance = cdist(before.best_x, before.best_x)
        for i in np.argsort(before.best_fun, kind="stable"):
            if niche[i] < 0 and len(history) > 2 and history[-3][i] == history[-1][i]:
                free = np.flatnonzero(niche < 0)
                niche[free[np.argsort(distance[i, free])[:4]]] = i
        assert partition(np.array(core.niche)) == partition(niche)
        assert_niches_follow_their_best(before, after, niche)
    assert len(partition(niche)) > 5


def test_espso_restarts_duplicate_species():
    for before, after, core in generations("espso", fun=sphere, count=60, radius=0.05):
        niche = np.array(core.niche)
        if np.isnan(after.best_fun).any():
            assert (niche[np.isnan(after.best_fun)] < 0).all()
            assert np.nanmin(after.best_fun) == np.nanmin(before.best_fun)
            return
    pytest.fail("two species on one bowl never met")


def test_nichepso_pairs_a_settled_loner_with_its_nearest():
    niche, values = np.full(40, -1), []
    options = {"threshold": 0.01, "merge_distance": 0, "max_radius": 0}
    for before, after, core in generations("nichepso", count=40, **options):
        values.append(ripples(before.x))
        distance = cdist(before.x, before.x) + np.diag(np.full(40, 9))
        settled = np.std(values[-3:], axis=0) < 0.01 * np.ptp(before.best_fun)
        for i in np.flatnonzero(settled & (len(values) >= 3)):
            if niche[i] < 0:
                free = np.flatnonzero(niche < 0)
                niche[[i, free[distance[i, free].argmin()]]] = i
        assert partition(np.array(core.niche)) == partition(niche)
        assert_niches_follow_their_best(before, after, niche)
    assert len(partition(niche)) > 5


def test_nichepso_merges_subswarms_on_one_optimum():
    *_, (_, _, core) = generations("nichepso", count=300, fun=lambda x: sphere(x - 0.5))
    assert len(partition(np.array(core.niche))) == 1


@pytest.mark.parametrize(
    "method", ["fer-pso", "nn-fpso", "spso", "anpso", "kpso", "espso", "nichepso"]
)
def test_finds_himmelblaus_optima_without_options(method):
    result = pyniche.minimize(himmelblau, BOX, method, budget=20_000, rng=0, vectorized=True)
    assert found(result, HIMMELBLAU_MINIMA, 0.01) == 4


@pytest.mark.parametrize(
    ("method", "population"), [("kpso", 5000), ("fer-pso", 100_000), ("anpso", 100_000)]
)
def test_a_step_of_minutes_answers_ctrl_c(method, population):
    optimizer = Optimizer([(0, 1)] * 20, method, population=population, rng=0)
    drive(optimizer, sphere, batches=1)
    with pytest.raises(KeyboardInterrupt), ctrl_c_after(0.2):
        optimizer.ask()
    assert (len(optimizer.pending), shared_search_of(optimizer).search.engine.method.idle) == (
        0,
        population,
    )
