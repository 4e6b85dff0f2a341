"""Every way in reads a table alike: right, or with a refusal that changes nothing."""

import csv
import io
import warnings

import openpyxl
import pandas as pd
import pytest

from pyniche import Optimizer, Study

from support import program


@pytest.fixture(params=["text", "workbook", "frame"])
def observe(request, cli):
    """Give rows to a new study of the variable `a`, and return it with the messages."""

    def observe(*rows, residuals=False, fails=False):
        study = Study.create("t.db", {"a": (0, 9)}, residuals=residuals)
        if request.param == "frame":
            with warnings.catch_warnings(record=True, action="always") as caught:
                study.observe(pd.DataFrame(rows[1:], columns=rows[0]))
            return study, " ".join(str(each.message) for each in caught)
        book, text = openpyxl.Workbook(), io.StringIO()
        csv.writer(text).writerows(rows)
        for row in rows:
            book.active.append(row)
        book.save("t.xlsx")
        cli("tell t.db" + " t.xlsx" * (request.param == "workbook"), text.getvalue(), fails)
        if fails:
            raise ValueError(cli.err)
        return study, cli.err

    return observe


@pytest.mark.parametrize(
    ("titles", "cells", "message"),
    [
        ("value violation_1 violation_2 violation_3", [1, -1, None, -1], r"row \d: violation_2"),
        ("residual_1 residual_2 residual_3", [1, 2, None], r"row \d: residual_3 is empty"),
        ("residual_1 residual_2 residual_4", [1, 2, 3], "no residual_3"),
        ("value equality_1 equality_2", [1, None, 0], r"row \d: equality_1 is empty"),
    ],
)
def test_a_gap_in_a_vector_is_refused(observe, titles, cells, message):
    with pytest.raises(ValueError, match=message):
        observe(["a", *titles.split()], [1, *cells], residuals="residual" in titles, fails=True)
    assert Study.open("t.db").history() == []


@pytest.mark.parametrize("title", ["violation", "Violation [kN]", "violation_1 (mm)"])
def test_a_violation_is_one_however_it_comes(observe, title):
    study, _ = observe(["a", "value", title], [1, 1, 4], [2, 5, -0.3])
    assert (study.result().fun, study.result().info[0]) == (5, {})


def test_a_list_in_a_cell_has_its_numbers(observe):
    study, _ = observe(["a", "residuals"], [1, "[-3,4]"], residuals=True)
    assert study.result().fun == 25


@pytest.mark.parametrize("title", ["status", "State", "trial_status"])
@pytest.mark.parametrize("word", ["failed", "Retracted", "PRUNED", "RUNNING", "ABANDONED"])
def test_a_row_that_is_marked_as_no_result_is_counted_and_not_used(observe, title, word):
    study, message = observe(["params_a", "value", title], [1, -9, word], [2, 5, "COMPLETE"])
    assert (study.result().x, study.result().fun) == (2, 5)
    assert f"1 marked as {word.lower()}" in message


def test_a_missing_variable_is_named(cli):
    cli("tell s.db", "a,value\n1,2\n", fails=True)
    assert "'n' is missing" in cli.err
    with pytest.raises(ValueError, match="'n'"):
        Optimizer({"a": (0, 1), "n": (0, 1)}).observe(pd.DataFrame({"a": [1], "value": [2]}))


@pytest.mark.filterwarnings("default::UserWarning")
def test_a_variable_with_a_unit_is_read_and_named(cli):
    cli("ask s.db")
    cli("tell s.db", "id,a [mm],value\n1,0.25,3\n")
    assert "'a [mm]' is read as a" in cli.err
    assert Study.open("s.db").result().x[0] == 0.25


@pytest.mark.parametrize(
    ("title", "first", "second", "message"),
    [
        ("residuals", "3 4", "4 3", "other residuals"),
        ("residuals,jac", "3 4,1 2", "3 4,1 3", "other derivatives"),
        ("residuals,violation_1,violation_2", "3 4,-1,-2", "3 4,-2,-1", "other constraints"),
        ("residuals,equality", "3 4,0.5", "3 4,-0.5", "other equalities"),
        ("residuals,mass", "3 4,7", "3 4,8", "other info"),
        ("residuals,a", "3 4,0.5", "3 4,0.6", "another point"),
    ],
)
def test_a_correction_is_never_taken_for_a_repeat(cli, title, first, second, message):
    cli("new r.db --var a=0:1 --residuals")
    cli("ask r.db")
    for _ in range(2):
        cli("tell r.db", f"id,{title}\n1,{first}\n")
    assert cli.err == "1 known already\n"
    cli("tell r.db", f"id,{title}\n1,{second}\n", fails=True)
    assert message in cli.err


def test_a_blank_between_spaces_is_refused(cli):
    cli("ask s.db -n 2")
    cli("tell s.db", "id  value  mass\n1   2      3\n2          4\n", fails=True)
    assert "row 3: it has fewer cells" in cli.err


def test_a_title_may_have_a_line_break(cli):
    cli("ask s.db")
    cli("tell s.db", 'id,"total\nmass",value\n1,7,2\n')
    assert Study.open("s.db").result().info[0] == {"total mass": 7}


def test_a_lone_constraint_is_exported_with_its_sign(cli):
    cli("ask s.db")
    cli("tell s.db --id 1 --value 1 --violation -0.3")
    (row,) = csv.DictReader(io.StringIO(table := cli("export s.db")))
    assert row["violation"] == "-0.3"
    cli("tell s.db", table)
    assert cli.err == "1 known already\n"


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("path", ["todo.csv", "todo.xlsx"])
@pytest.mark.parametrize("texts", ["S235,1.4410,2E12", "3.9,3.10,3.1", "+x,-x,=y,@z", "007,7a"])
def test_the_text_of_a_choice_stays_as_typed_there_and_back(cli, path, texts):
    cli(f"new c.db --var grade={texts}")
    cli(f"ask c.db -n {texts.count(',') + 1} -o {path}")
    if path.endswith("csv"):
        with open(path, encoding="utf-8-sig") as file:
            filled = file.read().replace(",\n", ",1\n")
        cli("tell c.db", filled)
    else:
        book = openpyxl.load_workbook(path)
        for row in list(book.active.rows)[1:]:
            row[2].value = 1
        book.save(path)
        cli(f"tell c.db {path}")
    told = [each["x"]["grade"] for each in cli("export c.db --json") if each["status"] == "told"]
    assert sorted(told) == sorted(texts.split(","))


def test_each_stored_reading_at_a_point_accounts_for_one_row(cli):
    def table(values):
        return "a,n,value\n" + "".join(f"1,1,{value}\n" for value in values)

    cli("tell s.db", table(range(2000)))
    cli("tell s.db", table([*range(1999, -5, -1), 7]))
    assert cli.err == "5 observed, 2000 known already\n"


def test_an_observation_is_retracted_by_the_id_in_the_export(cli):
    cli("tell s.db", "a,n,value\n1,1,-50\n2,2,3\n")
    cli(f"retract s.db {cli('export s.db --json')[0]['observation']}")
    assert Study.open("s.db").result().fun == 3


def test_run_evaluates_as_many_as_it_is_asked_to_and_status_remembers_how(cli):
    cli("update s.db --budget 3000")
    constrained = program("print(-1); print(a[0])", "{a}")
    cli(["run", "s.db", "-n", "2", "--violation-pattern", "^(-1)$", "--", *constrained])
    status = cli("status s.db --json")
    assert (status["nfev"], status["pending"], status["last_command"][-1]) == (2, 0, "{a}")
    assert "--violation-pattern '^(-1)$'" in cli("status s.db")
    with pytest.raises(UserWarning, match="no constraints"):
        cli(["run", "s.db", "-n", "2", "--", *program("print(a[0])", "{a}")])
