import math
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pyniche._tables import results
from pyniche._tables.header import Wanted
from pyniche.cli.tables import delimited, workbooks
from pyniche.cli.tables.output import as_csv

NAMES = ["höhe", "угол"]
TABLE = "id,höhe,value\n1,2.5,0.001\n2,3.25,failed\n3,1.5,\n4,4,-1234.5\n"
EXPECTED = [(1, 2.5, "0.001"), (2, 3.25, "nan"), (4, 4, "-1234.5")]
GERMAN = TABLE.replace(",", ";").replace(".", ",")


def read(data, decimal=None, encoding=None, value_column="value"):
    data, kinds = data.encode() if isinstance(data, str) else data, dict.fromkeys(NAMES, float)
    wanted = Wanted(NAMES, value_title=value_column)
    if workbooks.is_workbook(data):
        grid = workbooks.read_grid(data, wanted, None)
    else:
        grid = delimited.read_grid(data, wanted, kinds, encoding)
    table = results.read(grid, kinds, decimal)[0]
    return [
        SimpleNamespace(
            id=id or None,
            variables={name: c for name, c in zip(NAMES, x, strict=True) if not math.isnan(c)},
            value=float(value),
            reason=reason,
            info=info,
        )
        for _, id, x, value, reason, info, *_ in zip(*table, strict=True)
    ]


@pytest.mark.parametrize(
    "data",
    [
        *(
            TABLE.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        *(TABLE.encode(name) for name in ("cp1252", "cp850", "mac-roman")),
        TABLE.replace("\n", "\r\n"),
        TABLE.replace("\n", "\r"),
        TABLE.replace(",", "\t"),
        TABLE.replace(",", " , "),
        TABLE.replace("\n", ",,\n\n,,,\n"),
        TABLE.replace("\n", ",note\n"),
        TABLE.replace("0.001", "1.0D-3").replace("failed", "NaN"),
        TABLE.replace("0.001", '"0,001"').replace("-1234.5", '"−1,234.5"'),
        TABLE.replace("ö", "o\u0308"),
        TABLE.upper(),
        TABLE + "id,höhe,value\n# checked\n\x1a",
        'Values of "run 7, March\n\n' + TABLE,
        GERMAN,
        "sep=;\n" + GERMAN.replace("-1234,5", "-1.234,5").replace("\n1;", "\n1,0;"),
    ],
)
def test_forms_of_one_table(data):
    assert [(row.id, row.variables["höhe"], str(row.value)) for row in read(data)] == EXPECTED


def test_the_code_page_is_told_by_the_names():
    assert read("id;УГОЛ;value\n1;2;3\n".encode("cp1251"))[0].variables == {"угол": 2}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("", "no header"),
        ("1,2.5\n", "no header"),
        (b"PK\x03\x04", "workbook"),
        ("id,value,Value\n", "row 1: two columns"),
        ("id,value\n1,2\n2,3,5\n", "row 3: it has more cells"),
        ('id,value\n1,"1,234"\n', "row 2: value: '1,234' may have decimals or thousands"),
        ("id;value\n1;0,5\n2;1.234\n", "row 3: value: '1.234' may"),
        ("id,value\n1,#DIV/0!\n", "row 2: value: expected a number"),
        ("value,id\n#DIV/0!,3\n", "row 2: value: expected a number"),
        ("value;id\n#NV;3\n", "row 2: value: expected a number"),
        ("id,value,reason\n1,nan,сетка\n".encode("cp1251"), "row 2: reason: .* --encoding"),
        ("id,lift\n1,2\n", "--value-column"),
        ("id,value\n1,1_0\n", "row 2: value: expected a number"),
        ("id,value\n1.5,2\n", "row 2: id"),
        ('id,value,note\n1,2,"oops\n2,3,\n', "row 2: a quote"),
        (TABLE.encode("utf-16")[:-1], "not valid utf-16"),
    ],
)
def test_doubt_gets_a_message_with_the_row(data, message):
    with pytest.raises(ValueError, match=message):
        read(data)


def test_the_decimal_mark_can_be_given():
    assert [read('id,value\n1,"1,234"\n', mark)[0].value for mark in ",."] == [1.234, 1234]


@given(st.lists(st.floats(allow_nan=False), min_size=1))
def test_numbers_round_trip_exactly(values):
    rows = read(as_csv(["id", "value"], enumerate(values, 1)))
    assert [(row.value, math.copysign(1, row.value)) for row in rows] == [
        (value, math.copysign(1, value)) for value in values
    ]


@pytest.mark.parametrize("text", ["=1+1", "+1", "-x", "@SUM(A1)", " =1", "\t=1"])
def test_text_cannot_become_a_formula(text):
    assert all(line.startswith("'") for line in as_csv([text], [[text]]).splitlines())


@pytest.mark.parametrize(("text", "page"), [("сетка", "cp1251"), ("Größe, 5 µm", "cp1252")])
def test_a_reason_keeps_its_letters(text, page):
    data = f"id;value;reason\n1;nan;{text}\n".encode(page)
    assert read(data, encoding=None if page == "cp1252" else page)[0].reason == text


@pytest.mark.parametrize("title", ["lift", "Lift [N]", "подъём"])
def test_the_results_may_have_another_title(title):
    (row,) = read(f"id,value,{title.upper()}\n1,7,2.5\n", value_column=title)
    assert (row.value, row.info) == (2.5, {"value": 7})


def test_a_row_that_may_be_no_comment_is_not_dropped_in_silence():
    with pytest.warns(UserWarning, match="row 2 begins with #"):
        assert read("sample,id,value\n#12,1,2.5\n") == []


pieces = st.sampled_from(
    [
        *",;\t \n\r\"'#=.-e019\0",
        "id",
        "value",
        "höhe",
        "угол",
        "violation",
        "jac_1",
        "reason",
        "nan",
    ]
)
starts = st.sampled_from(["", "id,value\n", "id;höhe;value;x\n1;", "höhe угол value\n"])


@pytest.mark.filterwarnings("ignore::UserWarning")
@settings(max_examples=600)
@given(
    starts,
    st.lists(pieces, max_size=30),
    st.sampled_from(["utf-8", "utf-16", "utf-16-be", "cp1251"]),
    st.binary(max_size=3),
)
def test_any_bytes_give_rows_or_a_value_error(start, pieces, encoding, junk):
    try:
        rows = read((start + "".join(pieces)).encode(encoding, "replace") + junk)
    except ValueError:
        return
    for row in rows:
        assert row.id is None or row.id >= 1
        assert isinstance(row.value, float)
        assert all(map(math.isfinite, row.variables.values()))


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("온도", "cp949"),
        ("溫度", "cp950"),
        ("šķērsgriezums", "cp1257"),
        ("\u05d0\u05d5\u05e8\u05da", "cp1255"),
        ("\u0637\u0648\u0644", "cp1256"),
        ("ความยาว", "cp874"),
    ],
)
def test_a_variable_is_found_in_any_windows_code_page(cli, tmp_path, name, page):
    cli(f"new t.db --var {name}=0:1")
    cli("ask t.db")
    (tmp_path / "t.csv").write_bytes(f"id,{name},value\n1,0.25,7\n".encode(page))
    cli("tell t.db t.csv")
    assert cli("export t.db --json")[0]["x"] == {name: 0.25}


def test_a_title_that_no_code_page_explains_may_be_a_variable(cli, tmp_path):
    cli("new t.db --var длина=0:1")
    cli("ask t.db")
    (tmp_path / "t.csv").write_bytes("id,длина,value\n1,0.25,7\n".encode("koi8-r"))
    cli("tell t.db t.csv", fails=True)
    assert "--encoding" in cli.err
    cli("tell t.db t.csv --encoding koi8-r")
    assert cli("export t.db --json")[0]["x"] == {"длина": 0.25}


def test_only_a_csv_file_that_needs_it_gets_a_mark_for_excel(cli, tmp_path):
    cli("new t.db --var Länge=0:1")
    assert cli("ask t.db").startswith("id,Länge")
    cli("export t.db -o t.csv")
    cli("export s.db -o s.csv")
    assert (tmp_path / "t.csv").read_bytes().startswith(b"\xef\xbb\xbfid,")
    assert (tmp_path / "s.csv").read_bytes().startswith(b"id,")


@pytest.mark.parametrize("word", ["-nan(ind)", "nan(snan)", "-1.#IND00", "1.#INF"])
def test_what_microsofts_c_prints_is_a_failure(cli, word):
    cli("new r.db --var a=0:1 --residuals")
    for study, title, rest in (("s.db", "value", ""), ("r.db", "residuals", " 1")):
        cli(f"ask {study} -n 2")
        cli(f"tell {study}", f"id,{title}\n1,{word}{rest}\n2,3{rest}\n")
        assert cli(f"status {study} --json")["failed"] == 1
