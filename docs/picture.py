"""Draw the manual's pictures: python docs/picture.py

That of the report needs ngspice, Chromium and the extra `browser`.
"""

import contextlib
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from matplotlib.figure import Figure

import pyniche

DOCS = Path(__file__).parent.absolute()


def code_of(page):
    text = (DOCS / page).read_text()
    return re.findall(r"^```python\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def classic_functions():
    figure = Figure(figsize=(10, 4.1), layout="constrained")
    runs = [("himmelblau", 300), ("vincent", 3000)]
    for ax, (name, budget) in zip(figure.subplots(1, 2), runs, strict=True):
        problem = pyniche.problems.get(name)
        bounds = dict(zip("xy", problem.bounds, strict=True))
        optimizer = pyniche.Optimizer(bounds, budget=budget, maximize=True, rng=0)
        optimizer.run(problem)
        pyniche.plot.optima(optimizer, problem, ax=ax)
        ax.set_title(f"{name.title()}: {ax.get_title()}", pad=14)
    figure.savefig(DOCS / "optima.png", dpi=110)


def noisy_rig():
    exec("\n".join(code_of("rigs.md")[:2]), names := {})
    figure = Figure(figsize=(10, 4.1), layout="constrained")
    left, right = figure.subplots(1, 2)
    pyniche.plot.optima(names["opt"], ax=left)
    pyniche.plot.optima(names["opt"], names["fun"], ax=right).set_title(
        "The function without noise", pad=14
    )
    figure.savefig(DOCS / "rigs-noise.png", dpi=100)


def tutorial():
    """It saves its own."""
    exec("\n".join(code_of("tutorial.md")), {})
    for picture in Path().glob("tutorial-*.png"):
        shutil.copy(picture, DOCS)


def report():
    from playwright.sync_api import sync_playwright

    subprocess.run(["sh", DOCS.parent / "examples" / "filter" / "run.sh"], check=True)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1340, "height": 940})
        page.goto(Path("filter.html").absolute().as_uri())
        page.locator("#optima tbody tr").nth(2).click()
        page.select_option("#up", label="R3")
        page.screenshot(path=DOCS / "report.png")


with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
    for draw in (classic_functions, noisy_rig, tutorial, report):
        draw()
