"""The rules of the source tree that no linter knows."""

import re

import pytest

from support import ROOT

METHODS = ROOT / "niche_core" / "methods"


@pytest.mark.parametrize("method", ["auto", "drift"])
def test_every_tuned_number_is_used(method):
    names = re.findall(r'const \w+ (\w+) "', (METHODS / method / "parameters.pxd").read_text())
    source = "".join(path.read_text() for path in (METHODS / method).rglob("*.p[xy][dx]"))
    assert set(names) == set(re.findall(r"\btuned\.(\w+)", source))


def test_local_searches_know_no_archive_and_no_scheduler():
    source = "".join(path.read_text() for path in (METHODS / "auto/local").glob("*.p[xy][dx]"))
    used = set(re.findall(r"niche_core\.methods\.auto\.(\w+)", source))
    assert used == {"local", "grid", "limits", "parameters", "scales", "store"}
