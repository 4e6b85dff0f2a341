"""Angles, choices, equalities, info, `update` and `retract` at the command line."""

import csv
import io
import sys

import numpy as np
import pytest

from pyniche import Study

SOLVER = """
import math, sys
alloy, phase = sys.argv[1], math.radians(float(sys.argv[2]))
print("mass =", len(alloy))
print("value =", {"steel": 1, "red brass": 0}[alloy] - math.cos(phase - 6.2))
"""


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_a_program_gets_choices_and_its_other_outputs_are_kept(cli, tmp_path):
    (tmp_path / "solver.py").write_text(SOLVER)
    variables = ["--var", "alloy=steel,red brass", "--var", "phase=0:360:periodic"]
    cli(["new", "r.db", *variables, "--budget", "50", "--gap", "inf", "--seed", "0"])
    patterns = ["--pattern", "value = (.*)", "--info-pattern", "(mass) = (.*)"]
    cli(["run", "r.db", *patterns, "--", sys.executable, "-S", "solver.py", "{alloy}", "{phase}"])
    optima = rows(cli("optima r.db --csv"))
    assert [(each["alloy"], each["mass"]) for each in optima] == [
        ("red brass", "9"),
        ("steel", "5"),
    ]
    assert [float(each["phase"]) for each in optima] == pytest.approx([355.23] * 2, abs=0.5)
    assert cli("optima r.db --json")[0]["x"]["alloy"] == "red brass"


def test_an_equality_through_tables(cli):
    cli("new e.db --var a=-2:2 --var b=-2:2 --budget 60 --seed 0")
    while todo := rows(cli("ask e.db -n 2")):
        points = [(each["id"], float(each["a"]), float(each["b"])) for each in todo]
        lines = [f"{id},{a + b!r},{a * a + b * b - 2!r}" for id, a, b in points]
        cli("tell e.db", "\n".join(["id,value,equality", *lines]))
    best = rows(cli("optima e.db --csv"))[0]
    assert [float(best[name]) for name in "ab"] == pytest.approx([-1, -1], abs=1e-3)
    assert abs(float(best["equality_1"])) < 1e-6


def test_further_columns_are_info_and_stay_text(cli):
    cli("ask s.db -n 2")
    cli("tell s.db", "id,value,stress,note\n1,5,1.5,=1+1\n2,7,2,\n")
    assert Study.open("s.db").result().info[0] == {"stress": 1.5, "note": "=1+1"}
    for table in (cli("export s.db"), cli("optima s.db --csv")):
        assert (rows(table)[0]["stress"], rows(table)[0]["note"]) == ("1.5", "'=1+1")
    assert "=1+1" in cli("optima s.db")


def test_an_export_can_be_told_to_a_new_study(cli):
    for name in ("one", "two"):
        cli(f"new {name}.db --var alloy==A1,brass --var t=0:9 --seed 0")
    cli("tell one.db", "alloy,t,value,note\n=A1,2,1,@home\nBrass,3,2,\n")
    cli("tell two.db", cli("export one.db"))
    result = Study.open("two.db").result()
    assert (result.records[0], result.info[0]) == ({"alloy": "=A1", "t": 2}, {"note": "@home"})


def test_update_and_retract(cli):
    cli("ask s.db -n 2")
    cli("tell s.db", "id,value\n1,-50\n2,7\n")
    cli("retract s.db 1")
    cli("update s.db --budget 500 --var a=-9:9 --xtol a=0.1")
    status = cli("status s.db --json")
    assert (status["nfev"], status["budget"]) == (1, 500)
    assert [each["value"] for each in cli("optima s.db --json")] == [7]
    assert [each["status"] for each in rows(cli("export s.db"))] == ["retracted", "told"]
    assert max(abs(each["x"]["a"]) for each in cli("ask s.db -n 40 --json")) > 6


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("update s.db", "at least one"),
        ("update s.db --var b=0:1", "'b'"),
        ("update s.db --var a=0:1:int", "only its bounds"),
        ("update s.db --budget 2.5", "budget"),
        ("retract s.db 4", "unknown"),
        ("new t.db --var a=x,x", "'x'"),
        ("new t.db --var a=0:1 --drift --method r3pso", "drift"),
    ],
)
def test_refusals(cli, line, message):
    cli(line, fails=True)
    assert message in cli.err


def test_copies_get_one_row_and_flat_variables_are_named(cli):
    variables = " ".join(f"--var {name}=0:5" for name in ("R1", "C1", "R2", "C2", "idle"))
    cli(f"new f.db {variables} --interchangeable R1,C1 R2,C2 --budget 1500 --seed 0")

    def fun(x):
        return min(((x[order] - [1, 2, 4, 3]) ** 2).sum() for order in ([0, 1, 2, 3], [2, 3, 0, 1]))

    with Study.open("f.db") as study:
        study.run(fun)
    assert [each["flat"] for each in cli("optima f.db --json")] == [["idle"]]
    assert [each["flat"] for each in rows(cli("optima f.db --csv"))] == ["idle"]
    cli("optima f.db")
    assert "idle is not determined" in cli.err
    cli("new g.db --var a=0:1 --var b=0:2 --interchangeable a b", fails=True)
    assert "same bounds" in cli.err


def test_mixtures_in_steps_with_a_limit_on_travel(cli):
    shares = [f"--var={name}=0:1:step=0.05" for name in ("a", "b", "c-2")]
    linear = ["--linear", "a + b + c-2 = 1", "--linear", "0.1 <= a - 0.5*b <= 6e-1"]
    cli(["new", "m.db", *shares, *linear, "--max-travel", "0.1", "--x0", "0.4,0.3,0.3"])
    asked = [rows(cli("ask m.db -n 5")) for _ in range(4)]
    x = np.array([[float(row[k]) for k in ("a", "b", "c-2")] for part in asked for row in part])
    np.testing.assert_allclose([x.sum(axis=1), (20 * x).round().sum(axis=1) / 20], 1)
    assert (abs(x[:, 0] - x[:, 1] / 2 - 0.35) < 0.25 + 1e-9).all()
    assert abs(np.diff(x, axis=0)).max() < 0.1 + 1e-9
    assert max(len(row["a"]) for part in asked for row in part) <= len("0.35")
    assert "a+b+c-2=1" in cli("status m.db")


@pytest.mark.parametrize(
    ("relation", "message"),
    [
        ("a+b", "expected =, <= or >="),
        ("a*b=1", "cannot read"),
        ("a+z<=1", "cannot read '+z'"),
        ("a+=1", "cannot read"),
        ("a+b>=3", "no point within the bounds"),
    ],
)
def test_a_bad_relation_is_refused(cli, tmp_path, relation, message):
    cli(["new", "m.db", "--var=a=0:1", "--var=b=0:1", "--linear", relation], fails=True)
    assert message in cli.err
    assert not (tmp_path / "m.db").exists()
