import io

import numpy as np
import pytest
from matplotlib.figure import Figure

from pyniche import Choice, Optimizer, Study, plot

from support import BOX, himmelblau, sphere


@pytest.fixture
def ax():
    figure = Figure()
    yield figure.subplots()
    figure.savefig(io.BytesIO())  # some mistakes show only in drawing


@pytest.mark.parametrize("landscape", [None, himmelblau])
def test_optima_over_a_plane(ax, landscape):
    optimizer = Optimizer({"$a_": (-6, 6), "b": (-6, 6)}, budget=500, rng=0)
    result = optimizer.run(himmelblau)
    np.testing.assert_array_equal(
        plot.optima(optimizer, landscape, ax=ax).collections[-1].get_offsets(), result.xl
    )


def test_optima_over_a_line_leave_out_fixed_variables(ax):
    optimizer = Optimizer([(2, 2), (0.01, 10)], log=[0, 1], budget=80, rng=0)
    result = optimizer.run(lambda x: sphere(x - 1))
    plot.optima(optimizer, ax=ax)
    assert (ax.get_xlabel(), ax.get_xscale()) == ("x1", "log")
    assert ax.collections[-1].get_offsets().tolist() == [[result.x[1], result.fun]]


def test_parallel_coordinates(ax):
    optimizer = Optimizer([(-2, 2)] * 3, budget=1500, rng=0)
    optimizer.run(lambda x: sphere(np.abs(x) - 1))
    assert len(plot.optima(optimizer, ax=ax).collections[0].get_segments()) == 8


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_an_empty_search(ax, dim):
    assert plot.optima(Optimizer([(0, 1)] * dim), ax=ax).get_title().startswith("0 optima")


def test_progress_of_a_study_and_of_results(ax, tmp_path):
    study, results = Study.create(tmp_path / "study.db", BOX, budget=400, rng=0), []
    study.run(himmelblau, vectorized=True, callback=lambda study: results.append(study.result()))
    for record in (study, results):
        spent, counts = plot.progress(record, ax=ax).lines[-1].get_data()
        assert (spent[-1], counts[-1]) == (400, 4)


def test_index_position(ax):
    optimizer = Optimizer(BOX, "r3pso", budget=500, rng=0)
    optimizer.run(himmelblau)
    memories = plot.index_position(optimizer, "x1", ax=ax).lines[1].get_ydata()
    np.testing.assert_array_equal(memories, optimizer.swarm.best_x[:, 1])


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_a_choice_shows_its_values(ax, dim):
    bounds = [Choice(["steel", "$5 brass$"]), *[(0, 1)] * (dim - 1)]
    optimizer = Optimizer(bounds, budget=40, gap=np.inf, rng=0)
    optimizer.run(sphere)
    plot.optima(optimizer, sphere, ax=ax)
    texts = [text.get_text() for text in (*ax.get_xticklabels(), *ax.texts)]
    assert any("steel" in text for text in texts)


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_an_empty_study_on_log_scales(ax, dim, tmp_path):
    study = Study.create(tmp_path / "study.db", [(1e-3, 1)] * dim, log=[True] * dim)
    assert plot.optima(study, ax=ax).get_title().startswith("0 optima")


def test_a_plane_shows_the_whole_box_and_numbers_the_rows(ax):
    optimizer = Optimizer(BOX)
    optimizer.observe([[0, 0], [1, 1]], [1, 2])
    plot.optima(optimizer, ax=ax)
    assert max(ax.get_xlim()[0], ax.get_ylim()[0]) <= -6 <= 6 <= ax.get_ylim()[1]
    assert [text.get_text() for text in ax.texts][:1] == ["1"]


def test_one_bad_row_does_not_give_the_rest_one_colour(ax):
    optimizer = Optimizer(
        [(-2, 2), (-2, 2), (0.01, 100)], log=[0, 0, 1], gap=np.inf, budget=900, rng=0
    )
    optimizer.run(
        lambda x: sphere(abs(x[:2]) - 1) + x[0] / 9 + x[1] / 5 + 1e6 * (min(x[:2]) > 0) + x[2]
    )
    assert np.diff(np.sort(plot.optima(optimizer, ax=ax).collections[0].get_array())).min() > 0.1
    assert {"0.01", "1", "100"} <= {text.get_text() for text in ax.texts}
