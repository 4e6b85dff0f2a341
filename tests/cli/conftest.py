import io
import json
import sys

import pytest

from pyniche.cli import main


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Run a command in this process, in a folder that has the study s.db."""
    monkeypatch.chdir(tmp_path)

    def run(line, stdin="", fails=False):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        assert main(line.split() if isinstance(line, str) else line) == fails
        out, run.err = capsys.readouterr()
        return json.loads(out) if "--json" in line and not fails else out

    assert run("new s.db --var a=-6:6 --var n=1:9:int --budget 60 --seed 0") == ""
    return run
