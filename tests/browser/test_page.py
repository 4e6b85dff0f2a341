"""The report in Chromium. Screenshots go to build/screenshots."""

import shutil
import subprocess
import sys
import time

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

import pyniche
from pyniche import Choice, Study

from support import BOX, ROOT, himmelblau, sphere

HOSTILE = "<img src=x onerror=alert(1)>"
TIMES = np.linspace(0, 4, 40)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def page(browser):
    """A tab on which any error, dialog or request fails the test."""
    tab, trouble = browser.new_page(viewport={"width": 1300, "height": 900}), []
    tab.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    tab.on("pageerror", lambda error: trouble.append(error))
    tab.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
    tab.on("request", lambda asked: asked.is_navigation_request() or trouble.append(asked.url))
    yield tab
    tab.close()
    assert trouble == []


def empty(path):
    return Study.create(path, [(1e-3, 1)] * 2, log=[True, True])


def one(path):
    study = Study.create(path, {"width": (-3, 4)}, budget=40, rng=0)
    study.run(sphere)
    return study


def four(path):
    study = Study.create(path, BOX, budget=500, gap=5, rng=0)
    study.run(lambda x: {"value": himmelblau(x) + x[0] / 2 if x[1] < 5 else None, "mass": -x[1]})
    study.sensitivity(lambda x: himmelblau(x) + x[0] / 2, 0.1)
    return study


def many(path):
    study = Study.create(path, [(0.25, 10)] * 3, budget=50_000, rng=0)
    study.run(lambda x: np.sin(10 * np.log(x)).mean(axis=1), vectorized=True)
    assert len(study.result().xl) >= 200
    return study


def fit(path):
    bounds = {"size": (0.1, 10), "rate": (0.01, 100), HOSTILE: Choice([HOSTILE, "sine", "ramp"])}
    study = Study.create(path, bounds, log=["rate"], residuals=True, gap=np.inf, budget=500, rng=0)
    data = 3 * np.exp(-0.8 * TIMES) + np.random.default_rng(0).normal(0, 0.05, len(TIMES))
    shapes = [lambda t: np.exp(-t), lambda t: np.sinc(t), lambda t: 1 / (1 + t)]
    study.run(lambda x: {"value": x[0] * shapes[int(x[2])](x[1] * TIMES) - data, "note": HOSTILE})
    return study


def show(page, make, folder):
    with make(folder / f"{make.__name__}.db") as study:
        pyniche.report(study, folder / "page.html")
        page.goto((folder / "page.html").as_uri())
        return study.result()


def drawn(page, picture, expression):
    return page.evaluate(f"document.getElementById('{picture}').{expression}")


@pytest.mark.parametrize("make", [empty, one, four, many, fit])
def test_it_draws_and_fits_the_window(page, make, tmp_path):
    result = show(page, make, tmp_path)
    assert page.locator("#optima tbody tr").count() == len(result.xl)
    assert page.locator(".picture").count() == page.locator(".picture.js-plotly-plot").count()
    assert page.locator("img").count() == 0
    for name, width in (("wide", 1300), ("narrow", 390)):
        page.set_viewport_size({"width": width, "height": 900})
        page.reload()
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        picture = ROOT / "build" / "screenshots" / f"{make.__name__}-{name}.png"
        page.screenshot(path=picture, full_page=True)


def test_a_chosen_row_lights_up_everywhere(page, tmp_path):
    result = show(page, fit, tmp_path)
    page.locator("#optima tbody tr").nth(1).click()
    assert drawn(page, "plane", "data.at(-1).x") == pytest.approx([result.xl[1, 0]])
    for picture in ("parallel", "residuals"):
        assert drawn(page, picture, "data.at(-1).customdata[0]") == 1
    assert len(drawn(page, "best", "layout.shapes")) == 1
    page.select_option("#up", label=HOSTILE)
    expect(page.locator("#plane .ytitle")).to_have_text(HOSTILE)


def test_a_click_in_a_picture_chooses_its_row(page, tmp_path):
    show(page, four, tmp_path)
    mark = page.locator("#plane .scatterlayer .trace").nth(2).locator(".point").nth(1)
    mark.click(force=True)
    expect(page.locator("tr.chosen")).to_have_attribute("data-row", "2")


def test_headings_sort(page, tmp_path):
    result = show(page, four, tmp_path)
    for way in (1, -1):
        page.get_by_role("button", name="x1").first.click()
        rows = [int(row.get_attribute("data-row")) for row in page.locator("tr[data-row]").all()]
        assert rows == np.argsort(way * result.xl[:, 1]).tolist()


def test_a_watched_page_follows_and_keeps_the_choices(page, tmp_path):
    study, path = Study.create(tmp_path / "s.db", BOX, budget=600, rng=0), tmp_path / "s.html"
    study.run(himmelblau, callback=lambda study: study.nfev >= 300)
    watch = subprocess.Popen(
        [sys.executable, "-m", "pyniche", "report", tmp_path / "s.db", "--watch"]
    )
    try:
        while not path.exists() and watch.poll() is None:
            time.sleep(0.1)
        page.goto(path.as_uri())
        page.locator("#optima tbody tr").nth(2).click()
        page.select_option("#across", label="value")
        place = study.result().xl[2]
        result = study.run(himmelblau)
        expect(page.locator("#counts")).to_contain_text("600 of 600", timeout=30_000)
        assert watch.wait(30) == 0
    finally:
        watch.kill()
    row = int(page.locator("tr.chosen").get_attribute("data-row"))
    np.testing.assert_allclose(result.xl[row], place, atol=0.01)
    assert page.input_value("#across") == "2"
