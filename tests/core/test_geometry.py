import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from niche_core.geometry.kdtree import KDTree

from niche_core.geometry.cube import Cube
from niche_core.geometry.species import species_seeds


@st.composite
def clouds(draw):
    """Points of the unit cube: spread out, on a coarse grid, or in a tight cluster."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    x = rng.random((draw(st.integers(1, 400)), draw(st.integers(1, 14))))
    return draw(st.sampled_from([x, np.round(4 * x) / 4, 0.3 + 1e-12 * x]))


@given(
    clouds(),
    st.integers(1, 20),
    st.sampled_from([0.3, np.inf]),
    st.sampled_from([0.1, np.inf]),
    st.lists(st.booleans(), min_size=14, max_size=14) | st.just([False] * 14),
    st.booleans(),
)
def test_nearest_better_points_match_brute_force(x, k, below, reach2, circles, is_loaded):
    cost, circles = np.random.default_rng(0).random(len(x)), circles[: x.shape[1]]
    tree = KDTree(Cube(x.shape[1], circles))
    if is_loaded:
        tree.load(np.where(circles, x % 1, x), -cost)
        tree = tree.with_costs(cost)
    else:
        tree.extend(x, cost)
    for query in (x[0], np.full(x.shape[1], 0.41), np.full(x.shape[1], 0.99)):
        ways = np.abs(x - query)
        squares = (np.where(circles, np.minimum(ways, 1 - ways), ways) ** 2).sum(axis=1)
        index, distance2 = tree.query(query, k, below, reach2)
        expected = np.sort(squares[(cost < below) & (squares < reach2)])[:k]
        np.testing.assert_allclose(distance2, expected, atol=1e-26)
        np.testing.assert_allclose(squares[index], expected, atol=1e-26)


@given(clouds(), st.integers(1, 20))
def test_points_with_other_labels_are_never_neighbours(x, k):
    labels = np.random.default_rng(0).integers(3, size=len(x)) / 3
    tree = KDTree(Cube(x.shape[1] + 1, labels=1))
    tree.extend(np.c_[x, labels], np.zeros(len(x)))
    expected = np.sort(((x - x[0]) ** 2).sum(axis=1)[labels == labels[0]])[:k]
    np.testing.assert_allclose(tree.query(np.r_[x[0], labels[0]], k, np.inf, np.inf)[1], expected)


@given(clouds(), st.sampled_from([0, 0.25, 0.7]), st.sampled_from([1, 2.0**40]))
def test_species_seeds_match_the_naive_rule(x, radius, scale):
    seeds = []
    for i in range(len(x)):
        if (np.linalg.norm(x[seeds] - x[i], axis=1) > radius).all():
            seeds.append(i)
    assert species_seeds(scale * x, scale * radius).tolist() == seeds
