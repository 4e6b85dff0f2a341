"""What the page holds. `tests/browser` tries how it behaves."""

import json
import re
import sys

import numpy as np
import pytest

import pyniche
from pyniche import Choice, Optimizer, Study

from support import BOX, assert_same_result, himmelblau, himmelblau_residuals, sphere

HOSTILE = "</script><img src=x onerror=alert(1)>{{7*7}}"


@pytest.fixture
def page(tmp_path):
    """Return the markup of a search's page without its scripts, and its data."""

    def write(search):
        pyniche.report(search, tmp_path / "page.html")
        text = (tmp_path / "page.html").read_text("utf-8")
        markup, _, rest = text.partition('<script id="data" type="application/json">')
        return markup, json.loads(rest.partition("</script>")[0], parse_constant=pytest.fail)

    return write


def test_a_study_shows_its_optima_failures_and_sensitivities(page, tmp_path):
    study = Study.create(tmp_path / "s.db", BOX, budget=600, rng=0)
    study.tell(study.ask(2), [None, None])
    result = study.run(lambda x: {"value": himmelblau(x), "mass": x[0]})
    study.sensitivity(himmelblau, 0.1)
    markup, data = page(study)
    titles = re.findall(r"<button>(.*?)</button>", markup)
    assert titles[:5] == ["#", "x0", "x1", "value", "converged"]
    assert {"mass", "worst when moved", "moving x1"} <= set(titles)
    assert markup.count("data-row=") == 4
    assert '<th scope="row">2</th>' in markup
    assert "You may stop" in markup
    np.testing.assert_allclose(data["variables"][1]["optima"], result.xl[:, 1], rtol=1e-7)
    assert data["shown"] == 600
    assert data["progress"]["found"][1][-1] == 4
    assert len(data["progress"]["coverage"][0]) > 5
    assert_same_result(study.result(), result)


def test_a_fit_shows_the_residuals_as_they_were_told(page):
    optimizer = Optimizer(BOX, residuals=True, loss="cauchy", budget=300, rng=0)
    result = optimizer.run(lambda x: np.r_[himmelblau_residuals(x), 3])
    markup, data = page(optimizer)
    np.testing.assert_allclose(data["residuals"][:4], [[0, 0, 3]] * 4, atol=1e-3)
    assert f"± {result.stderr[0, 0]:.2g}" in markup


def test_users_text_stays_text(page, tmp_path):
    bounds = {HOSTILE: (0, 1), "kind": Choice([HOSTILE, "b"])}
    study = Study.create(tmp_path / "s.db", bounds, budget=60, gap=np.inf, rng=0)
    study.run(lambda x: {"value": sphere(x), HOSTILE: HOSTILE})
    markup, data = page(study)
    assert "<img" not in markup
    assert "&lt;img src=x onerror=alert(1)&gt;{{7*7}}" in markup
    assert data["variables"][0]["name"].startswith("</script><img")


@pytest.mark.parametrize("method", ["auto", "r3pso"])
@pytest.mark.parametrize("value", [None, 1e308, 0])
def test_odd_searches_make_a_page(page, method, value):
    optimizer = Optimizer([(1e-3, 1), (2, 2)], method, log=[True, False], budget=30, rng=0)
    assert "Nothing has been evaluated" in page(optimizer)[0]
    batch = optimizer.ask(20)
    optimizer.tell(batch, [value] * 20)
    assert ("No valid point" in page(optimizer)[0]) == (value is None)


def test_many_points_are_thinned_and_it_says_so(page, tmp_path):
    study = Study.create(tmp_path / "s.db", BOX, "r3pso", budget=9000, rng=0)
    study.run(himmelblau, vectorized=True)
    markup, data = page(study)
    assert "Thinned to 3,000 of 9,000 points" in markup
    assert len(data["ranks"]) == 3000


def test_the_study_itself_is_not_overwritten(tmp_path):
    study = Study.create(tmp_path / "s.db", BOX)
    with pytest.raises(ValueError, match="the study itself"):
        pyniche.report(study, tmp_path / "s.db")


def test_the_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "jinja2", None)
    with pytest.raises(ModuleNotFoundError, match=r"\[report\]"):
        pyniche.report(Optimizer(BOX), tmp_path / "page.html")
