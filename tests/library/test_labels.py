"""pandas' rows and frames are read by their labels."""

import datetime

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import Bounds

from pyniche import Choice, Command, Optimizer, Study

from support import program

BOUNDS = {"gain": (0, 10), "delay": (0, 10)}
LOG = pd.DataFrame({"delay": [1.0, 3.0], "note": ["a", "b"], "Gain": [2.0, 4.0]})


@pytest.mark.parametrize("x0", [LOG.iloc[0], LOG, [LOG.iloc[0], LOG.iloc[1]]], ids=type)
def test_points_do_not_swap(x0):
    assert Optimizer(BOUNDS, x0=x0).ask(1).x.tolist() == [[2, 1]]
    optimizer = Optimizer(BOUNDS)
    optimizer.observe(x0, 1 if isinstance(x0, pd.Series) else [1, 2])
    assert optimizer.result().x.tolist() == [2, 1]


def test_a_row_may_hold_a_choice():
    bounds = {"alloy": Choice(["tin", "lead"]), "t": (0, 9)}
    assert Optimizer(bounds, x0=pd.Series({"t": 3, "alloy": "lead"})).ask(1).x.tolist() == [[1, 3]]


def test_settings_gradients_and_commands_do_not_swap(tmp_path):
    step = pd.Series({"delay": 5, "gain": 0})
    for keywords in ({"step": step}, {"integrality": step > 0}):
        x = Optimizer(BOUNDS, rng=0, **keywords).ask(9).x
        assert (x % 1 == 0).all(axis=0).tolist() == [False, True]
    study = Study.create(tmp_path / "s.db", BOUNDS)
    study.tell(study.ask(1), 1, jac=step)
    assert study.history()[0].jac.tolist() == [0, 5]
    assert Command(program("print(a[0])", "{gain}", "{delay}"), BOUNDS)(LOG.iloc[0]) == 2


@pytest.mark.parametrize(
    "x0", [pd.Series({"lag": 1, "gain": 2}), pd.DataFrame({"lag": [1], "gain": 2})]
)
def test_labels_that_match_in_part_are_refused(x0):
    with pytest.raises(ValueError, match=r"x0: its labels .* not 'delay'"):
        Optimizer(BOUNDS, x0=x0)


def test_labels_that_name_no_variable_are_read_by_position():
    for bounds, labels in ((BOUNDS, [0, 1]), (BOUNDS, ["u", "v"]), ([(0, 9)] * 2, ["x1", "x2"])):
        assert Optimizer(bounds, x0=pd.Series([1, 2], labels)).ask(1).x.tolist() == [[1, 2]]


def test_what_pandas_has_for_gaps_and_times():
    optimizer, time = Optimizer(BOUNDS), datetime.datetime(2026, 1, 2, 3, 4)
    optimizer.tell(optimizer.ask(2), pd.Series([9, None], dtype="Float64"))
    info = {"at": pd.Timestamp(time), "raw": np.datetime64(time, "ns"), "no": pd.NA, "not": pd.NaT}
    optimizer.tell(optimizer.ask(2), [1, pd.NA], info=[info, {}])
    result = optimizer.result()
    assert result.nfail == 2
    assert result.info[0] == {
        "at": time.isoformat(),
        "raw": time.isoformat(),
        "no": None,
        "not": None,
    }


def test_bounds_that_scipy_would_broadcast():
    with pytest.warns(UserWarning, match="one variable, so x0 is read as 3"):
        Optimizer(Bounds(-2, 2), x0=[0, 1, 1.5])
