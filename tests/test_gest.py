import copy

import numpy as np
import pandas as pd
import pytest
from gest_api.vocs import VOCS, ContinuousVariable

from pyniche.gest import Generator

from support import HIMMELBLAU_MINIMA, found, himmelblau, himmelblau_jacobian, himmelblau_residuals

VARIABLES = {"a": [-6, 6], "b": [-6, 6]}


def generator(**keywords):
    vocs = VOCS(variables=VARIABLES, objectives={"f": "MAXIMIZE"}, constants={"c": "steel"})
    return Generator(vocs, rng=0, **keywords)


def test_a_loop_with_numpy_ids_extra_keys_and_copies():
    search = generator()
    assert search.returns_id
    for _ in range(20):
        search = copy.deepcopy(search)
        for _ in range(8):
            points = search.suggest(4)
            assert [set(point) for point in points] == [{"a", "b", "c", "_id"}] * 4
            search.ingest(
                [
                    p | {"_id": np.int32(p["_id"]), "f": -himmelblau([p["a"], p["b"]]), "t": 1}
                    for p in points
                ]
            )
    assert found(search.result(), HIMMELBLAU_MINIMA, 1e-4) == 4


def test_failures_and_outside_points():
    search = generator()
    one, other = search.suggest(2)
    outside = [{"a": 1, "b": 1, "f": 5.0} | id for id in ({}, {"_id": 0}, {"_id": np.int64(-1)})]
    search.ingest([one, {"_id": other["_id"], "f": np.nan}, *outside])
    result = search.result()
    assert (result.nfev, result.nfail, result.fun) == (2, 2, 5)
    with pytest.raises(ValueError, match="99 is unknown"):
        search.ingest([{"a": 2, "b": 2, "f": 9.0}, {"_id": 99, "f": 1.0}])
    assert search.result().fun == 5


def test_data_frames():
    search = generator(budget=3)
    frame = pd.DataFrame([*search.generate(2), {"a": 0.5, "b": 0.5}]).assign(f=[1, 2, 3])
    search.add_data(frame)
    assert (search.result().nfev, search.result().x.tolist()) == (2, [0.5, 0.5])
    with pytest.raises(ValueError, match="1 are left"):
        search.suggest(2)
    assert len(search.suggest()) == 1


def test_constraints_integers_and_discrete_values():
    vocs = VOCS(
        variables={"n": ContinuousVariable(domain=[0, 9], dtype="int"), "size": {1.5, 4.0, 10.0}},
        objectives={"f": "MINIMIZE"},
        constraints={"g": ["GREATER_THAN", 3], "h": ["BOUNDS", 2, 20], "k": ["LESS_THAN", 8]},
    )
    search = Generator(vocs, rng=0)
    while points := search.suggest():
        assert all(type(point["n"]) is int for point in points)
        search.ingest(
            [
                p | {"f": p["n"] + p["size"], "g": p["n"], "h": p["size"], "k": p["n"]}
                for p in points
            ]
        )
    assert (search.result().xl.tolist(), search.result().nfev) == ([[3, 4]], 30)


@pytest.mark.parametrize(
    "vocs",
    [
        {"variables": VARIABLES, "objectives": {"f": "MINIMIZE", "g": "MINIMIZE"}},
        {"variables": VARIABLES, "objectives": {"f": "EXPLORE"}},
    ],
)
def test_unsuitable_problems_are_refused(vocs):
    with pytest.raises(ValueError, match="vocs"):
        Generator(VOCS(**vocs))


def test_residuals_a_jacobian_and_starting_points():
    vocs = VOCS(variables=VARIABLES, objectives={"r": "MINIMIZE"})
    search = Generator(vocs, residuals=True, jac="slopes", x0=[1, 1], xtol=1e-3, rng=0)
    asked = []
    for _ in range(40):
        points = search.suggest(2)
        asked += [[p["a"], p["b"]] for p in points]
        search.ingest(
            [
                p | {"r": himmelblau_residuals(x), "slopes": himmelblau_jacobian(x)}
                for p, x in zip(points, asked[-2:], strict=True)
            ]
        )
    search.ingest([search.suggest(1)[0], {"a": 3, "b": 2, "r": [0, 0]}])
    assert asked[0] == [1, 1]
    assert (search.result().nfail, search.result().fun) == (1, 0)
    assert found(search.result(), HIMMELBLAU_MINIMA, 2e-3) == 4


def test_x0_has_the_values_of_a_discrete_variable():
    vocs = VOCS(variables={"a": [-6, 6], "size": {2.5, 4, 10}}, objectives={"f": "MINIMIZE"})
    assert Generator(vocs, x0={"size": 10, "a": 1}).suggest(1) == [{"a": 1, "size": 10, "_id": 1}]


def test_text_values_an_equality_a_safety_limit_and_observables():
    vocs = VOCS(
        variables={"metal": {"steel", "brass"}, "a": [-2, 2], "b": [-2, 2]},
        objectives={"f": "MINIMIZE"},
        observables=["mass"],
    )
    search = Generator(vocs, equality="h", allowed=lambda p: p["a"] < 1.5, budget=200, rng=0)
    while points := search.suggest():
        assert all(p["a"] < 1.5 for p in points)
        for p in points:
            p["f"] = p["a"] + p["b"] + (p["metal"] == "steel")
            p |= {"h": p["a"] ** 2 + p["b"] ** 2 - 2, "mass": len(p["metal"]) * p["a"]}
        search.ingest(points)
    result = search.result()
    one = pytest.approx(-1, abs=1e-3)
    assert result.records[0] == {"metal": "brass", "a": one, "b": one}
    assert result.info[0] == {"mass": 5 * result.records[0]["a"]}


def test_a_frame_with_old_ids_lists_and_booleans():
    vocs = VOCS(
        variables=VARIABLES, objectives={"f": "MINIMIZE"}, constraints={"hot": ["LESS_THAN", 0.5]}
    )
    search = Generator(vocs, rng=0)
    search.add_data(pd.DataFrame({"_id": [1, 2], "a": 1, "b": [1, 2], "f": [5, 4], "hot": False}))
    points = pd.DataFrame(search.suggest(2)).assign(f=[1, 2], hot=[True, False], trace=[[1, 2]] * 2)
    search.ingest(points.explode("trace").to_dict("records"))
    assert (search.result().nfev, search.result().fun) == (2, 2)


def test_residuals_that_xopt_has_spread_over_rows():
    vocs = VOCS(variables=VARIABLES, objectives={"r": "MINIMIZE"})
    search = Generator(vocs, residuals=True, rng=0)
    search.add_data(pd.DataFrame(search.suggest(2)).assign(r=[[1, 2], [3, 4]]).explode("r"))
    assert (search.result().nfev, search.result().fun) == (2, 5)
