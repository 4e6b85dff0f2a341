"""The rules of the source tree that no linter knows."""

import ast
import graphlib
import re

import pytest

from support import ROOT

CORE = ROOT / "niche_core"
METHODS, AUTO = CORE / "methods", CORE / "methods" / "auto"


def sources(folder, but=None):
    """The Cython files below a folder, without comments and docstrings."""
    texts = {p: p.read_text() for p in folder.rglob("*.p[xy][dx]") if p.stem != but}
    return {p: re.sub(r'(?s:""".*?""")|#.*', "", text) for p, text in texts.items()}


def mentions(pattern, texts):
    return [(p.name, found[0]) for p, text in texts.items() for found in re.finditer(pattern, text)]


@pytest.mark.parametrize("method", ["auto", "drift"])
def test_every_tuned_number_is_used(method):
    names = re.findall(r'const \w+ (\w+) "', (METHODS / method / "parameters.pxd").read_text())
    source = "".join(sources(METHODS / method).values())
    assert set(names) == set(re.findall(r"\btuned\.(\w+)", source))


def test_local_searches_know_no_archive_and_no_scheduler():
    source = "".join((sources(AUTO / "local") | sources(AUTO / "models")).values())
    used = set(re.findall(r"niche_core\.methods\.auto\.(\w+)", source))
    parts = {"constraints", "effort", "grid", "parameters", "scales", "store"}
    assert used == {"local", "models"} | parts


def test_only_effort_switches_on_the_budget_the_rounds_or_the_dimension():
    section = (AUTO / "parameters.pxd").read_text().partition("# Effort")[2].partition("\n\n")[0]
    numbers = re.findall(r'const \w+ (\w+) "', section)
    assert len(numbers) > 20
    others = sources(AUTO, but="effort")
    assert not mentions(rf"tuned\.({'|'.join(numbers)})\b", others)
    amount = r"(\b(dim|d|budget|in_flight)|(effort|start)\.(rounds|unasked|width\(\)))"
    threshold = r"(tuned\.|[2-9]|1\d)"
    assert not mentions(rf"(?<![*/+-] ){amount} [<>]=? {threshold}", others)
    assert not mentions(r"(?<!setup)\.budget\b", others)


def test_only_equivalence_has_the_distances_at_which_two_points_are_one():
    assert mentions(r"\bSAME_\w+", sources(CORE))
    assert not mentions(r"\bSAME_\w+", sources(CORE, but="equivalence"))
    assert not mentions(r"return (equivalence\.)?(SAME|APART)\b", sources(METHODS))
    askers = {name for name, _ in mentions("equivalence", sources(CORE))}
    assert askers >= {"proof.pyx", "screening.pyx", "listing.pyx", "tracker.pyx", "survey.pyx"}


def test_no_method_takes_back_an_evaluation_or_gets_a_part_of_one():
    assert not mentions(r"def .*\b(forget|attach\w*)\(", sources(CORE))


def test_no_modules_import_each_other():
    imports = {}
    for path in (ROOT / "pyniche").rglob("[!_]*.py"):
        name = ".".join(path.relative_to(ROOT).with_suffix("").parts)
        nodes = [n for n in ast.walk(ast.parse(path.read_text())) if isinstance(n, ast.ImportFrom)]
        imports[name] = {n.module for n in nodes}
        imports[name] |= {f"{n.module}.{each.name}" for n in nodes for each in n.names}
    assert "pyniche.evaluation.loops" in graphlib.TopologicalSorter(imports).static_order()
