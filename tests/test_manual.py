"""The code in the README, the docs and the examples runs."""

import doctest
import inspect
import os
import re
import shutil
import subprocess
import sys

import pytest

import pyniche

from support import ROOT, python

BLOCK = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda page: page.name
)
def test_the_python_blocks_of_a_page_run_in_order(page, tmp_path):
    run = python("-c", "\n".join(BLOCK.findall(page.read_text())), cwd=tmp_path)
    assert run.returncode == 0, run.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


EXAMPLES = {
    "cffi_objective.py": "4 optima",
    "control_rig.py": "2 optima after 200",
    "dask_cluster.py": "after 600 evaluations",
    "platform_poses.py": "6 optima",
    "spectral_fit.py": "4 optima",
}


def test_every_example_is_tested():
    assert {path.name for path in (ROOT / "examples").glob("*.py")} == set(EXAMPLES)


@pytest.mark.parametrize("name", EXAMPLES)
def test_example(name, tmp_path):
    run = python(ROOT / "examples" / name, cwd=tmp_path)
    assert run.returncode == 0, run.stderr
    assert EXAMPLES[name] in run.stdout


def test_the_rig_carries_on_after_a_restart(tmp_path):
    for total in (20, 40):
        run = python(ROOT / "examples" / "control_rig.py", 20, cwd=tmp_path)
        assert f"after {total} evaluations" in run.stdout


def shell_example(name, folder):
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    run = subprocess.run(
        ["sh", ROOT / "examples" / name / "run.sh"],
        cwd=folder,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert run.returncode == 0, run.stderr
    return run


def test_the_solver_is_resumed_after_a_kill(tmp_path):
    assert "after 400 evaluations" in shell_example("beam", tmp_path).stderr
    assert pyniche.Study.open(tmp_path / "beam.db").done


@pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")
def test_the_filter_goes_from_a_netlist_to_a_report(tmp_path):
    assert "held by" in shell_example("filter", tmp_path).stdout
    best = pyniche.Study.open(tmp_path / "filter.db").result().within(0.01)
    assert len(best.xl) == 4
    assert (tmp_path / "runs" / f"{best.ids[0]:06}" / "filter.cir").exists()
    assert "moving R1" in (tmp_path / "filter.html").read_text("utf-8")


def test_demo():
    run = python("-m", "pyniche", "demo")
    assert re.findall(r"^(\d+) optima", run.stdout, re.MULTILINE) == ["4", "18"]


def test_the_help_of_minimize_has_every_keyword_and_an_example_that_holds():
    text = pyniche.minimize.__doc__
    listed = {name for line in re.findall(r"^ *(.+) : ", text, re.M) for name in line.split(", ")}
    for function in (pyniche.Optimizer, pyniche.Optimizer.run):
        assert set(inspect.signature(function).parameters) - listed <= {"self"}
    (example,) = doctest.DocTestFinder().find(pyniche.minimize)
    assert tuple(doctest.DocTestRunner().run(example)) == (0, 3)
