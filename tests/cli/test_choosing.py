"""The commands that help to choose among the optima."""

import csv
import io
import sys
from pathlib import Path

import numpy as np
import pytest

from pyniche import Study

BOWL = "import sys; a, n = map(float, sys.argv[1:]); print((a - 7) ** 2 + (n - 3) ** 2)"
PROGRAM = ["--", sys.executable, "-Sc", BOWL, "{a}", "{n}"]


@pytest.fixture
def searched(cli):
    with Study.open("s.db") as study:
        study.run(lambda x: (x[0] - 7) ** 2 + (x[1] - 3) ** 2)
    return cli


def test_optima_say_which_evaluation_and_which_bound(searched):
    row = next(csv.DictReader(io.StringIO(searched("optima s.db --csv"))))
    assert list(row)[:4] == ["a", "n", "value", "converged"]
    assert row["held_by"] == "a high"
    assert Study.open("s.db").history()[int(row["id"]) - 1].x.tolist() == [6, 3]


def test_sensitivity_runs_a_program_once_for_each_move(searched):
    line = ["sensitivity", "s.db", "--by", "1", "--by", "a=0.5", "--workdir", "w", "--json"]
    for _ in range(2):
        (row,) = searched([*line, *PROGRAM])
        assert (row["changes"], row["worst"]) == ({"a": 1.25, "n": 1}, 2.25)
        assert len(list(Path("w").iterdir())) == 3
    assert "cut short" in searched.err
    searched(["sensitivity", "s.db", "--by", "0.5", *PROGRAM], fails=True)
    assert "steps of 1" in searched.err


def test_report(searched):
    searched("report s.db --watch")
    assert "a high" in Path("s.html").read_text("utf-8")
    searched("report s.db -o s.db", fails=True)
    assert Study.open("s.db").done


def test_a_fit_with_a_loss_gives_error_bars(cli):
    cli("new fit.db --var mean=-9:9 --residuals --loss huber --f-scale 2 --budget 60 --seed 0")
    with Study.open("fit.db") as study:
        result = study.run(lambda x: x - np.array([1, 2, 3, 50]))
    assert result.x == pytest.approx([8 / 3], rel=1e-4)
    assert cli("optima fit.db --json")[0]["stderr"] == {"mean": result.stderr[0, 0]}
    assert "huber" in cli("status fit.db")


def test_status_shows_every_setting(cli):
    cli("new t.db --var a=0:1 --var b=0:1 --gap 2 --noise 0.5 --drift --xtol 0.1 --max-travel 0.3")
    names = {line[:12].strip() for line in cli("status t.db").splitlines()}
    assert names >= {"gap", "noise", "drift", "xtol", "max travel"}
