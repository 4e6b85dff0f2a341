"""The rules of the source tree that no linter knows."""

import re

from support import ROOT

AUTO = ROOT / "niche_core" / "methods" / "auto"


def test_every_tuned_number_is_used():
    names = re.findall(r'const \w+ (\w+) "', (AUTO / "parameters.pxd").read_text())
    source = "".join(path.read_text() for path in AUTO.rglob("*.p[xy][dx]"))
    assert set(names) == set(re.findall(r"\btuned\.(\w+)", source))


def test_local_searches_know_no_archive_and_no_scheduler():
    source = "".join(path.read_text() for path in (AUTO / "local").glob("*.p[xy][dx]"))
    used = set(re.findall(r"niche_core\.methods\.auto\.(\w+)", source))
    assert used == {"local", "grid", "scales", "store"}
