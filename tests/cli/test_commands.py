import csv
import io
import json
import os
import subprocess
import sys

import pytest

from pyniche import Study

from support import linux_only, program, python


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_a_whole_study_through_tables(cli):
    while todo := rows(cli("ask s.db -n 7")):
        lines = [f"{r['id']},{(float(r['a']) - 1) ** 2 + (int(r['n']) - 4) ** 2!r}" for r in todo]
        cli("tell s.db", "\n".join(["id,value", *lines]))
    status, (best, *_) = cli("status s.db --json"), cli("optima s.db --json")
    assert (status["nfev"], status["pending"], status["failed"], status["done"]) == (60, 0, 0, True)
    assert best["x"] == {"a": pytest.approx(1, abs=0.01), "n": 4}
    assert (
        best["value"]
        == Study.open("s.db").result().fun
        == float(rows(cli("optima s.db --csv"))[0]["value"])
    )
    assert cli("optima s.db").split()[:5] == ["#", "a", "n", "value", "converged"]
    assert "nfev         60" in cli("status s.db")


def test_telling_twice_is_harmless_and_a_conflict_takes_nothing(cli):
    cli("ask s.db -n 5")
    table = "id,a,n,value\n1,,,-1.5\n2,,,failed\n3,,,\n,0.5,3,7\n,0.5,3,7\n"
    cli("tell s.db", table)
    assert cli.err == "1 told, 1 failed, 2 observed, 1 not measured yet\n"
    before = cli("export s.db")
    cli("tell s.db -", table)
    assert cli.err == "4 known already, 1 not measured yet\n"
    cli("tell s.db", "id,value\n4,1\n1,2.5\n", fails=True)
    assert "row 3: id 1 was already told as -1.5, not 2.5" in cli.err
    assert cli("export s.db") == before
    assert [point["id"] for point in cli("ask s.db --pending --json")] == [3, 4, 5]


def test_points_as_used_and_violations(cli):
    first, second, _ = cli("ask s.db -n 3 --json")
    cli(
        "tell s.db",
        f"id,a,value,violation\n1,{first['x']['a']:.10g},1,\n2,{second['x']['a']:.1f},2,0.5\n",
    )
    cli("tell s.db --id 3 --value -1e-3 --violation -1 --x a=0.25")
    history = cli("export s.db --json")
    assert [each["x"]["a"] for each in history] == [
        first["x"]["a"],
        round(second["x"]["a"], 1),
        0.25,
    ]
    assert [(each["value"], each["violation"]) for each in history] == [
        (1, 0),
        (2, 0.5),
        (-1e-3, -1),
    ]


def test_an_export_is_safe_and_feeds_another_study(cli):
    cli("ask s.db -n 3")
    cli("tell s.db --id 1 --value failed --reason =HYPERLINK(1)")
    cli("tell s.db --id 2 --value 0.1")
    cli("cancel s.db 3")
    cli("export s.db -o old.csv")
    assert [(row["status"], row["reason"]) for row in rows(cli("export s.db"))] == [
        ("failed", "'=HYPERLINK(1)"),
        ("told", ""),
        ("cancelled", ""),
    ]
    cli("new t.db --var a=-6:6 --var n=1:9:int:log --noise 0.1 --method spso --option radius=0.2")
    cli("tell t.db old.csv --observations")
    assert cli("optima t.db --json")[0]["x"] == cli("optima s.db --json")[0]["x"]


def test_run_drives_a_program(cli):
    bowl = program("print((float(a[0]) - 1) ** 2 + int(a[1]))", "{a}", "{n}")
    run = python("-m", "pyniche", "run", "s.db", "--workers", 2, "--json", "--", *bowl)
    assert json.loads(run.stdout)[0]["x"] == {"a": pytest.approx(1, abs=0.1), "n": 1}
    assert "60 evaluations" in run.stderr


@pytest.mark.parametrize("kind", ["optima", "progress"])
def test_plot(cli, kind, tmp_path):
    cli("ask s.db")
    cli("tell s.db --id 1 --value 1")
    cli(f"plot s.db --kind {kind}")
    assert (tmp_path / "s.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("new s.db --var a=0:1", "s.db: a study is never created over a file"),
        ("new no/t.db --var a=0:1", f"no{os.sep}t.db: No such file"),
        ("new t.db --var a=1", "NAME=LOW:HIGH"),
        ("new t.db --var a=2:1", "low 2.0 is above high 1.0"),
        ("new t.db --var a=0:1 --var a=0:2", "twice"),
        ("new t.db --var a=0:1:log", "above 0"),
        ("new t.db --var a=0:1 --method spso --option radius=big", "expected a number"),
        ("ask t.db", "t.db: there is no study file"),
        ("ask s.db -n -1", "at least 0"),
        ("tell s.db absent.csv", "absent.csv: No such file"),
        ("tell s.db --id 9 --value 1", "id 9 was never asked for"),
        ("tell s.db --id 99999999999999999999999 --value 1", "never asked for"),
        ("tell s.db --id 1", "--value is missing"),
        ("tell s.db --value 1 --x a=1", "n is missing"),
        ("cancel s.db 99999999999999999999999", "not an id"),
        ("run s.db", "the program is missing"),
        ("export s.db -o s.db", "the study itself"),
        ("plot s.db --kind swarm", "has no swarm"),
    ],
)
def test_mistakes_get_one_line_and_no_traceback(cli, line, message):
    assert cli(line, fails=True) == ""
    assert message in cli.err
    assert cli.err.count("\n") == 1


def test_a_program_that_always_fails_is_shown(cli):
    run = python(
        "-m",
        "pyniche",
        "run",
        "s.db",
        "--",
        *program("os.write(2, b'no mesh'); sys.exit(2)", "{a}"),
    )
    assert (run.returncode, run.stdout) == (1, "")
    assert run.stderr.endswith("all failed; the last: exit status 2: no mesh\n")


def test_a_study_of_residuals_through_tables_and_back(cli):
    flags = "--residuals --xtol 0.01 --x0 b=1,a=2 --budget 60 --seed 0"
    cli(f"new r.db --var a=-6:6 --var b=-6:6 {flags}")
    assert rows(cli("ask r.db")) == [{"id": "1", "a": "2", "b": "1"}]
    cli("tell r.db --id 1 --residuals -1,0.5 --jac 1,0,0,1")
    while todo := rows(cli("ask r.db -n 4")):
        lines = [f"{r['id']},{float(r['b']) - 0.5!r},{float(r['a']) - 3!r}" for r in todo]
        cli("tell r.db", "\n".join(["id,Residual 2,residual_1", *lines]))
    assert cli("optima r.db --json")[0]["x"] == pytest.approx({"a": 3, "b": 0.5}, abs=0.01)
    assert cli("status r.db --json")["coverage"] > 0
    assert cli("export r.db --json")[0]["jac"] == [[1, 0], [0, 1]]
    cli("new copy.db --var a=-6:6 --var b=-6:6 --residuals")
    for _ in range(2):
        cli("tell copy.db --observations", cli("export r.db"))
    for old, new in zip(Study.open("r.db").history(), Study.open("copy.db").history(), strict=True):
        assert (old.value, old.residuals.tolist()) == (new.value, new.residuals.tolist())
        assert (old.jac is None) == (new.jac is None)


@pytest.mark.parametrize(
    "table",
    [
        "id,residuals\n1,1.5 -2\n2,failed\n3,",
        'id,residuals\n1,"[1.5, -2.0]"\n2,nan 1\n3,',
        "id;residuals\n1;1,5 -2\n2;nan",
        "id;value;residual[0];residual[1]\n1;;1,5;-2\n2;failed;;",
    ],
)
def test_forms_of_residuals_in_a_table(cli, table):
    cli("new r.db --var a=-6:6 --residuals")
    cli("ask r.db -n 3")
    cli("tell r.db", table)
    history = Study.open("r.db").history()
    assert [each.status for each in history] == ["told", "failed", "pending"]
    assert history[0].residuals.tolist() == [1.5, -2]


@pytest.mark.parametrize(
    ("line", "table", "message"),
    [
        ("tell r.db", "id,residuals\n1,1 2\n2,1 2 3", "row 3: residuals: expected 2 a point"),
        ("tell r.db", "id,residuals,jac\n1,1 2,1 2 3", "row 2: jac: expected shape"),
        ("tell r.db", "id,value\n1,5", "expected the column 'residuals'"),
        ("tell r.db --id 1 --value 5", "", "expects residuals"),
        ("tell s.db --id 1 --residuals 5,1", "", "expects a value"),
        ("new x.db --var a=0:1 --var b=0:1 --x0 0.5", "", "one number for each of a, b"),
        ("new x.db --var a=0:1 --xtol c=0.1", "", "--xtol"),
    ],
)
def test_bad_vectors_change_nothing(cli, line, table, message):
    cli("new r.db --var a=-6:6 --residuals")
    cli("ask r.db -n 2")
    cli(line, table, fails=True)
    assert message in cli.err
    assert cli("status r.db --json")["pending"] == 2


def test_a_long_spectrum_fits_in_one_cell(cli):
    cli("new r.db --var a=-6:6 --residuals")
    cli("ask r.db")
    cli("tell r.db", "id,residuals\n1," + "0.5 " * 100_001)
    assert cli("status r.db --json")["best"] == 100_001 / 4


def test_run_reads_a_gradient_and_minds_its_time_limit(cli):
    cli("new g.db --var a=-6:6 --budget 15 --seed 0")
    square = program("x = float(a[0]); print('slope', 2 * x); print(x * x)", "{a}")
    cli(["run", "g.db", "--time-limit", "0", "--", *square])
    assert "time limit" in cli.err
    cli(["run", "g.db", "--jac-pattern", "slope (.*)", "--", *square])
    assert [each.jac[0] / each.x[0] for each in Study.open("g.db").history()[:8]] == [2] * 8


def test_a_refusal_names_its_row_in_a_long_table(cli):
    cli("ask s.db -n 50")
    lines = [f"{id},{2.5 if id == 37 else 2},{id},why {id}" for id in range(1, 51)]
    cli("tell s.db", "\n".join(["id,n,value,reason", *lines]), fails=True)
    assert "row 38: " in cli.err
    assert cli("status s.db --json")["nfev"] == 0
    cli("tell s.db", "id,value,reason\n1,nan,mesh\n2,nan,licence\n3,1,\n3,1,\n")
    assert [row["reason"] for row in rows(cli("export s.db"))[:3]] == ["mesh", "licence", ""]


@linux_only
def test_a_lack_of_memory_gets_one_line(tmp_path):
    Study.create(tmp_path / "s.db", [(0, 1)] * 4, "r3pso")
    script = """
import resource, sys, psutil, pyniche.cli
room = psutil.Process().memory_info().vms + 10**8
resource.setrlimit(resource.RLIMIT_AS, (room, room))
sys.exit(pyniche.cli.main(["ask", "s.db", "-n", "3000000"]))
"""
    run = python("-c", script, cwd=tmp_path)
    assert (run.returncode, len(run.stderr.splitlines())) == (1, 1)
    assert len(Study.open(tmp_path / "s.db").pending) == 0


def test_commands_work_without_docstrings(cli):
    assert "nfev" in python("-OO", "-m", "pyniche", "status", "s.db").stdout


def test_a_reader_that_leaves_ends_an_export_quietly(cli):
    cli("new long.db --var a=0:1 --method r3pso")
    cli("ask long.db -n 5000")
    line = [sys.executable, "-m", "pyniche", "export", "long.db"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as run:
        run.stdout.close()
        assert (run.stderr.read(), run.wait(60)) == (b"", 141)
