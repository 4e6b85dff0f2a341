import re
import sys
import zipfile
from datetime import date

import openpyxl
import pytest

from pyniche import Study


def save(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)


def calculate(path, *results):
    """Store the results of the formulas, as a spreadsheet does when it saves."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    sheet, results = "xl/worksheets/sheet1.xml", iter(results)

    def stored(match):
        result = next(results)
        kind = ' t="str"' if result == "" else ""
        return f"{match[1]}{kind}>{match[2]}<v>{result}</v>"

    parts[sheet] = re.sub(r'(<c r="\w+")>(<f>.*?</f>)(<v ?/>|<v></v>)', stored, parts[sheet])
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)


def test_points_go_out_and_values_come_back(cli):
    cli("ask s.db -n 3 -o todo.xlsx")
    book, asked = openpyxl.load_workbook("todo.xlsx"), Study.open("s.db").pending
    header, *rows = book.active.values
    assert (header, [list(row[1:3]) for row in rows]) == (
        ("id", "a", "n", "value"),
        asked.x.tolist(),
    )
    book.active["D2"], book.active["D3"], book.active["F3"] = (
        1.234,
        "failed",
        "a note in the margin",
    )
    book.save("todo.xlsx")
    cli("tell s.db --decimal , todo.xlsx")
    assert cli.err == "1 told, 1 failed, 1 not measured yet\n"
    assert (Study.open("s.db").result().fun, len(Study.open("s.db").pending)) == (1.234, 1)


def test_old_results_are_observed_as_they_are(cli):
    table = [["Wind tunnel"], [], ["Sample", "N", "A", "Lift", "Day"]]
    table += [["#1", 3, 0.5, "2,5", date(2026, 3, 1)], ["007", 4, -1, 1.5, None]]
    save("lab.xlsx", notes=[["nothing here"]], march=table, april=table[:-1])
    cli("tell s.db lab.xlsx --value-column lift", fails=True)
    assert "--sheet" in cli.err
    cli("tell --value-column lift s.db --sheet march lab.xlsx")
    assert [(each.x.tolist(), each.value, each.info) for each in Study.open("s.db").history()] == [
        ([0.5, 3], 2.5, {"Sample": "#1", "Day": "2026-03-01T00:00:00"}),
        ([-1, 4], 1.5, {"Sample": "007"}),
    ]


def test_formulas_give_their_stored_values(cli):
    cli("ask s.db -n 2")
    save("lab.xlsx", only=[["id", "value"], [1, "=2*3"], [2, '=IF(C3,C3,"")']])
    cli("tell s.db lab.xlsx", fails=True)
    assert "row 2: the formula under 'value' has no stored value" in cli.err
    calculate("lab.xlsx", 6, "")
    cli("tell s.db lab.xlsx")
    assert (cli.err, Study.open("s.db").result().fun) == ("1 told, 1 not measured yet\n", 6)


def test_an_export_is_exact_and_its_text_stays_text(cli):
    with Study.open("s.db") as study:
        study.tell(study.ask(3), [0.1 + 0.2, None, 5], info={"note": "=1+1"}, reason="@x\x07")
        study.retract(3)
    cli("export s.db -o all.xlsx")
    sheet = openpyxl.load_workbook("all.xlsx").active
    assert {cell.data_type for row in sheet.rows for cell in row} == {"s", "n"}
    cli("new t.db --var a=-6:6 --var n=1:9:int")
    cli("tell t.db all.xlsx --observations")
    old, new = (Study.open(name).history() for name in ("s.db", "t.db"))
    assert [each.x.tolist() for each in new] == [each.x.tolist() for each in old[:2]]
    assert (new[0].value, new[0].info) == (0.1 + 0.2, {"note": "=1+1"})


@pytest.mark.parametrize("path", ["todo.xlsx", "absent/todo.csv"])
def test_points_that_cannot_be_written_return_their_budget(cli, monkeypatch, path):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    cli(f"ask s.db -n 3 -o {path}", fails=True)
    assert ("pyniche-opt[excel]" if path.endswith("xlsx") else "absent") in cli.err
    assert len(Study.open("s.db").pending) == 0


def test_a_long_integer_keeps_its_digits(cli):
    with Study.open("s.db") as study:
        study.tell(study.ask(1), 1, info={"clock": 1766599371123456789})
    cli("export s.db -o out.xlsx")
    assert "1766599371123456789" in [
        cell.value for cell in openpyxl.load_workbook("out.xlsx").active[2]
    ]
