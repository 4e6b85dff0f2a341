"""Every kind of variable, constraint and measurement, with every other."""

import copy

import numpy as np
import pytest
from hypothesis import event, given, settings
from hypothesis import strategies as st
from scipy.optimize import NonlinearConstraint

from pyniche import Choice, Optimizer

from support import assert_same_result

# Each kind of variable: its bounds, its best value, and its distance from that.
KINDS = {
    "plain": ((-3, 3), 1, lambda x: x - 1),
    "angle": ((0, 360), 355, lambda x: 2 * np.sin(np.radians(x - 355) / 2)),
    "integer": ((0, 12), 7, lambda x: (x - 7) / 2),
    "log": ((1e-4, 1), 1e-2, lambda x: np.log10(x) + 2),
    "alloy": (Choice(["steel", "brass", "tin"]), 1, lambda x: (0.8, 0, 1.5)[int(x)]),
    "size": (Choice([4, 1, 2.5, 8]), 2, lambda x: (0.8, -0.8, 0, 2)[int(x)]),
    "fixed": ((2, 2), 2, lambda x: x - 2),
}
NOISE = 0.002


@st.composite
def cases(draw):
    kinds = draw(st.lists(st.sampled_from(list(KINDS)), min_size=1, max_size=3, unique=True))
    keywords = {
        "noise": draw(st.sampled_from([0, 0, NOISE])),
        "drift": draw(st.sampled_from([False, False, True])),
        "residuals": draw(st.booleans()),
        "rng": draw(st.integers(0, 1000)),
    }
    return kinds, draw(st.sampled_from([None, "inequality", "safety", "equality"])), keywords


@settings(max_examples=40)
@given(cases())
def test_a_combination_is_solved_or_refused_at_once(case):
    """The last variable would be best at -1, and a constraint holds it at 0.5."""
    kinds, limit, keywords = case
    rng, asked = np.random.default_rng(0), []

    def offsets(x):
        return np.array([KINDS[kind][2](value) for kind, value in zip(kinds, x, strict=False)])

    def fun(x):
        asked.append(x.copy())
        residuals = np.r_[offsets(x), x[-1] + 1]
        residuals[-1] += keywords["noise"] * rng.normal() / 3
        return residuals if keywords["residuals"] else residuals @ residuals

    optimizer = Optimizer(
        {kind: KINDS[kind][0] for kind in kinds} | {"held": (-2, 2)},
        integrality=list({"integer"} & set(kinds)),
        log=list({"log"} & set(kinds)),
        periodic=list({"angle"} & set(kinds)),
        budget=150,
        **keywords,
    )
    most = np.exp(0.5) if limit == "equality" else np.inf
    constraints = limit and NonlinearConstraint(
        lambda x: np.exp(x[-1]), np.exp(0.5), most, keep_feasible=limit == "safety"
    )
    if limit == "equality" and (keywords["noise"] or keywords["drift"]):
        event("refused")
        with pytest.raises(ValueError, match="eliminate a variable"):
            optimizer.run(fun, constraints=constraints)
        assert not asked
        return
    optimizer.run(fun, constraints=constraints)
    twin = copy.deepcopy(optimizer)
    assert_same_result(twin.result(), optimizer.result())
    twin.budget = 2000 if keywords["noise"] or keywords["drift"] else 500
    result = twin.run(fun, constraints=constraints)

    within = 0.3 if keywords["noise"] else 0.1 if keywords["drift"] else 2e-3
    assert np.abs(offsets(result.x)).max() < within
    assert abs(result.x[-1] - (0.5 if limit else -1)) < within
    assert limit is None or result.xl[:, -1].min() > 0.5 - 1e-7
    assert limit != "safety" or np.exp(np.array(asked)[:, -1]).min() >= np.exp(0.5)
