import csv
import json

import pytest

from support import python


def bench(*arguments):
    return python("-m", "pyniche", "bench", *arguments)


def test_table_csv_and_json_agree_whatever_the_workers(tmp_path):
    common = ["cec2013", "--methods", "r3pso,gbest", "--problems", "2", "11-12", "--runs", "2"]
    common += ["--budget-share", "0.1", "--generated"]
    table = bench(*common, "--workers", 2, "--output", tmp_path / "scores.csv").stdout
    rows = json.loads(bench(*common, "--workers", 1, "--json").stdout)
    with (tmp_path / "scores.csv").open() as file:
        written = list(csv.DictReader(file))
    assert [list(row) for row in written] == [list(row) for row in rows]
    assert [float(row["f1"]) for row in written] == [row["f1"] for row in rows]
    assert [row["budget"] for row in rows] == [5000, 20_000, 20_000] * 2
    assert rows[0]["peak_ratio"] == 1 > rows[4]["peak_ratio"]
    assert "generated instances" in table
    assert f"{rows[4]['peak_ratio']:.4f}" in table


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["cec2013", "--methods", "r3ps"], "Did you mean"),
        (["cec2013", "--problems", "21"], "1 to 20"),
        (["cec2013", "--runs", "0"], "--runs"),
        (["cec2013", "--output", "scores.xls"], ".csv or .json"),
        (["cec2015", "--data", "absent"], "shift_data_1.txt"),
    ],
)
def test_mistakes_get_one_line(arguments, message):
    run = bench(*arguments)
    assert (run.returncode, run.stdout, run.stderr.count("\n")) == (1, "", 1)
    assert message in run.stderr
