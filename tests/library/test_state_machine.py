"""Any sequence of calls to an optimizer and a study, each beside a plain list of what was told.

A twin of the optimizer is saved and loaded along the way, and must never differ from it. Nor may
the study, until it is rebuilt or damaged. `make test-long` runs far more sequences.
"""

import json
import os
import sqlite3
import tempfile
import warnings
from contextlib import closing, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule
from scipy.optimize import LinearConstraint

import pyniche
from pyniche import Choice, Optimizer, Study
from pyniche._page.content import Content

from support import SWARMS, assert_same_result, himmelblau, himmelblau_gradient
from support import himmelblau_residuals as residuals

TYPING_ERROR = -50.0
WEDGE = LinearConstraint([[1, 1], [1, -1]], [-np.inf, -5], [3, np.inf])
LINE = LinearConstraint([1, -1], 0, 0)
TRAVEL = np.array([7, 1.5])  # no update leaves the last point further outside
SPACES = {
    "plain": {"bounds": {"a": (-6, 6), "b": (-6, 6)}},
    "integers": {"bounds": {"a": (-6, 6), "b": (-6, 6)}, "integrality": ["a", "b"]},
    "mixed": {"bounds": {"a": (-6, 6), "b": (-6, 6)}, "integrality": ["b"]},
    "angle": {"bounds": {"a": (-6, 6), "b": (-6, 6)}, "periodic": ["b"]},
    "steps of an angle": {
        "bounds": {"a": (-6, 6), "b": (-6, 6)},
        "integrality": ["a", "b"],
        "periodic": ["b"],
    },
    "choice": {"bounds": {"a": (-6, 6), "b": Choice(["brass", "steel", "tin"])}},
    "swappable": {"bounds": {"a": (-6, 6), "b": (-6, 6)}, "interchangeable": ["a", "b"]},
    "idle": {"bounds": {"a": (-6, 6), "b": (-6, 6)}},
    "valley": {"bounds": {"a": (-6, 6), "b": (-6, 6)}},
    "tiny start": {"bounds": {"a": (-6, 6), "b": (-6, 6)}, "x0": [1e-6, 1e-5]},
    "steps": {"bounds": {"a": (-6, 6), "b": (-6, 6)}, "step": 0.5},
    "wedge": {"bounds": {"a": (-6, 6), "b": (-6, 6)}, "linear": WEDGE},
    "line": {"bounds": {"a": (-6, 6), "b": (-6, 6)}, "linear": LINE},
    "wedge of steps": {"bounds": {"a": (-6, 6), "b": (-6, 6)}, "linear": WEDGE, "step": 0.5},
}
# What Himmelblau's function gets in place of the point.
VIEWS = {
    "swappable": np.sort,
    "idle": lambda x: x * [1, 0],
    "valley": lambda x: x.prod(axis=1, keepdims=True) * [0.25, 0],
    "tiny start": lambda x: x * 1e5,
}
GROUNDS = {"clean": {}, "noise": {"noise": 0.1}, "drift": {"drift": True}}
GROUNDS["noise and drift"] = GROUNDS["noise"] | GROUNDS["drift"]
DAMAGE = [
    "DELETE FROM journal; DELETE FROM checkpoint",
    "DELETE FROM journal WHERE step = (SELECT max(step) FROM journal)",
    "DELETE FROM journal WHERE step = (SELECT min(step) FROM journal)",
    "UPDATE journal SET json = json_set(json, '$.crc', 1) WHERE json != 'x'",
    "UPDATE journal SET json = 'x'",
    "UPDATE checkpoint SET state = substr(state, 1, 999)",
]
seeds = st.integers(0, 99)


@dataclass
class Told:
    id: int
    x: np.ndarray
    value: float
    is_feasible: bool
    is_retracted: bool = False


class Watched:
    """A search, and the plain list beside it."""

    def __init__(self, search, vectors, noise, view, keywords):
        self.search, self.vectors, self.noise, self.view = search, vectors, noise, view
        self.pending, self.told, self.last_id = {}, [], 0
        self.keywords, self.last_x = keywords, np.zeros((0, 2))

    def meets_linear(self, x):
        linear = self.keywords.get("linear")
        return linear is None or (np.array(linear.residual(x)) >= 0).all()

    def live(self):
        return [each for each in self.told if not each.is_retracted]

    def paid(self):
        return [each for each in self.live() if each.id > 0]

    def ask(self, n, low, high):
        batch = self.search.ask(n)
        assert batch.ids.tolist() == list(range(self.last_id + 1, self.last_id + 1 + len(batch)))
        assert ((low <= batch.x[:, 0]) & (batch.x[:, 0] <= high)).all()
        assert all(map(self.meets_linear, batch))
        assert "step" not in self.keywords or not (batch.x % 0.5).any()
        way = np.concatenate([self.last_x, batch.x])
        moves = abs(np.diff(way, axis=0))
        if "periodic" in self.keywords:
            moves[:, 1] = np.minimum(moves[:, 1], 12 - moves[:, 1])
        assert (moves <= self.keywords.get("max_travel", np.inf)).all()
        self.last_id, self.last_x = self.last_id + len(batch), way[-1:]
        self.pending.update(zip(batch.ids.tolist(), batch.x, strict=True))
        return batch

    def give(self, ids, x, fault=None, **keywords):
        """Tell, or without ids observe. The info of each is its place in the list."""
        places = range(len(self.told), len(self.told) + len(x))
        values = himmelblau(self.view(x)) + self.noise * np.sin(np.square(places))
        values = values if fault is None else np.full(len(x), fault)
        given = values
        if self.vectors == "residuals":
            given = residuals(self.view(x)) * (1 if fault is None else np.nan)
            given += self.noise * np.sin(np.square(places))[:, None]
            values = (given**2).sum(axis=1)
        elif self.vectors == "gradient":
            keywords["jac"] = himmelblau_gradient(x)
        elif self.vectors == "constraints":
            keywords["violation"] = np.c_[x[:, 0] - 3.25, -x[:, 1] - 5]
        is_feasible = (keywords.get("violation", np.zeros((len(x), 1))) <= 0).all(axis=1)
        keywords["info"] = [{"place": place} for place in places]
        if ids is None:
            with warnings.catch_warnings(action="ignore"):  # of those outside the bounds
                ids = self.search.observe(x, given, **keywords).tolist()
        else:
            self.search.tell(ids, given, x=keywords.pop("used", None), **keywords)
        self.told += map(Told, ids, x, values, is_feasible)

    def tell(self, ids, fault=None, is_rounded=False):
        x = np.reshape([self.pending.pop(id) for id in ids], (-1, 2))
        x = np.trunc(10 * x) / 10 if is_rounded else x
        self.give(ids, x, fault, **{"used": x} if is_rounded else {})


def some(items, seed, share=0.5):
    rng = np.random.default_rng(seed)
    return [items[i] for i in rng.permutation(len(items))[: int(np.ceil(share * len(items)))]]


class Calls(RuleBasedStateMachine):
    @initialize(
        method=st.just("auto") | st.just("auto") | st.sampled_from(SWARMS),
        space=st.sampled_from(list(SPACES)),
        ground=st.sampled_from(list(GROUNDS)),
        vectors=st.sampled_from([None, "residuals", "gradient", "constraints"]),
        population=st.integers(1, 12),
        seed=seeds,
        travels=st.sampled_from([False, False, True]),
    )
    def start(self, method, space, ground, vectors, population, seed, travels):
        if method != "auto":
            space, ground = (
                space.replace("choice", "mixed"),
                "noise" if "noise" in ground else "clean",
            )
            space = space.replace("swappable", "plain")
        takes_jac = method == "auto" and ground == "clean" and space in ("plain", "angle")
        if vectors == "gradient" and not takes_jac:
            vectors = None
        self.folder, self.method = tempfile.TemporaryDirectory(), method
        self.path = Path(self.folder.name, "study.db")
        self.budget, self.low, self.high = 400, -6, 6
        keywords = SPACES[space] | GROUNDS[ground] | {"method": method, "budget": self.budget}
        keywords |= {"population": population, "rng": seed, "residuals": vectors == "residuals"}
        if vectors == "residuals" and seed % 2:
            keywords |= {"loss": "huber", "f_scale": 2.0**30}  # never sets in, nor rounds
        if travels and space != "choice":
            keywords["max_travel"] = TRAVEL
        searches = Optimizer(**keywords), Optimizer(**keywords), Study.create(self.path, **keywords)
        noise, view = keywords.get("noise", 0), VIEWS.get(space, np.asarray)
        self.all = [Watched(each, vectors, noise, view, keywords) for each in searches]
        self.has_swaps = space == "swappable"
        self.optimizer, self.twin, self.study = self.all
        self.is_finite = len(SPACES[space].get("integrality", ())) == 2 or "step" in keywords
        self.is_in_step, self.is_exact = True, ground == "clean"
        self.lists_estimates = method == "auto" and "noise" in ground

    def teardown(self):
        if hasattr(self, "all"):
            self.study.search.close()
            self.folder.cleanup()

    def in_step(self):
        return self.all if self.is_in_step else self.all[:2]

    @rule(n=st.none() | st.integers(0, 30))
    def ask(self, n):
        for each in self.all:
            left = self.budget - len(each.paid()) - len(each.pending)
            batch = each.ask(n, self.low, self.high)
            assert len(batch) <= (left if n is None else min(n, left))
            if not self.is_finite:
                assert len(batch) >= min(1 if n is None else n, left)

    @rule(rounds=st.integers(5, 40), n=st.integers(1, 6))
    def work(self, rounds, n):
        """Single calls seldom come as far as a proof."""
        for each in self.all:
            for _ in range(rounds):
                if len(batch := each.ask(n, self.low, self.high)):
                    each.tell(batch.ids.tolist())

    @precondition(lambda self: self.optimizer.pending)
    @rule(seed=seeds, fault=st.sampled_from([None, np.nan, TYPING_ERROR]), is_rounded=st.booleans())
    def tell(self, seed, fault, is_rounded):
        self.is_exact &= fault != TYPING_ERROR
        for each in self.all:
            ids = some(list(each.pending), seed)[: 1 if fault == TYPING_ERROR else None]
            if ids:
                each.tell(ids, fault, is_rounded)

    @precondition(lambda self: self.optimizer.pending)
    @rule(seed=seeds)
    def cancel(self, seed):
        for each in self.all:
            each.search.cancel(ids := some(list(each.pending), seed))
            each.pending = {id: x for id, x in each.pending.items() if id not in ids}

    @rule(a=st.integers(-7, 7), b=st.integers(0, 2), fault=st.sampled_from([None, TYPING_ERROR]))
    def observe(self, a, b, fault):
        self.is_exact &= fault != TYPING_ERROR
        for each in self.all:
            each.give(None, np.array([[a, b]], float), fault)

    @precondition(lambda self: self.optimizer.live())
    @rule(seed=seeds, which=st.sampled_from(["some", "listed", "errors"]))
    def retract(self, seed, which):
        for each in self.all:
            chosen = {
                "some": some(each.live(), seed, 0.1),
                "listed": some([each.told[i["place"]] for i in each.search.result().info], seed),
                "errors": [told for told in each.live() if told.value == TYPING_ERROR],
            }[which]
            each.search.retract([told.id for told in chosen])
            for told in chosen:
                told.is_retracted = True

    @rule(bounds=st.sampled_from([(-6, 6), (0, 6), (-6, 2), (-7, 7)]))
    def update_bounds(self, bounds):
        if self.has_swaps and bounds != (-6, 6):
            for each in self.all:
                with pytest.raises(ValueError, match="same bounds"):
                    each.search.update(bounds={"a": bounds})
            return
        if {"linear", "max_travel"} <= self.optimizer.keywords.keys() and bounds != (-7, 7):
            return  # the way back inside may be too long, for some of the searches only
        self.low, self.high = bounds
        for each in self.all:
            each.search.update(bounds={"a": bounds})

    @rule(more=st.integers(0, 100), xtol=st.sampled_from([None, 0.01]), gap=st.none() | st.just(50))
    def update_the_rest(self, more, xtol, gap):
        self.budget += more
        for each in self.all:
            before = each.search.result()
            each.search.update(budget=self.budget, xtol=xtol if self.method == "auto" else None)
            assert_same_result(each.search.result(), before)
            each.search.update(gap=gap)

    @precondition(lambda self: self.optimizer.paid())
    @rule()
    def be_refused(self):
        ids = [*self.twin.pending, self.twin.paid()[-1].id]
        with pytest.raises(pyniche.AlreadyToldError):
            self.twin.search.tell(ids, [None] * len(ids))
        for each in self.all[1:]:
            with pytest.raises(ValueError, match="unknown"):
                each.search.retract([told.id for told in each.live()] + [10**6])

    @precondition(lambda self: "max_travel" not in self.optimizer.keywords)
    @rule()
    def move_the_optima_and_draw_them(self):
        """The optimizer is spared, so that its twins show if this leaves any trace."""
        for each in self.all[1:]:
            fun = residuals if each.vectors == "residuals" else himmelblau
            limits = (lambda x: x[0] - 3.25) if each.vectors == "constraints" else None
            with suppress(ValueError) if each.keywords.get("linear") is LINE else nullcontext():
                table = each.search.sensitivity(fun, [1, 0], gap=1, constraints=limits)
                assert table.xl.tolist() == each.search.result().within(1).xl.tolist()
            content = Content(each.search)
            assert len(content.columns()[0][1]) == len(each.search.result().xl)
            json.dumps(content.pictures(), allow_nan=False)

    @rule()
    def save_and_open_again(self):
        self.twin.search.save(path := Path(self.folder.name, "twin.npz"))
        self.twin.search = Optimizer.load(path)
        self.study.search.close()
        self.study.search = Study.open(self.path)

    @rule(damage=st.none() | st.sampled_from(DAMAGE))
    def rebuild_or_damage_the_study(self, damage):
        before, self.is_in_step = self.study.search.result(), False
        if damage is None:
            self.study.search.rebuild()
        self.study.search.close()
        with closing(sqlite3.connect(self.path)) as connection:
            connection.executescript(damage or "")
        self.study.search = Study.open(self.path)
        assert_same_result(self.study.search.result(), before)

    @invariant()
    def twins_are_alike(self):
        for each in self.in_step()[1:]:
            assert_same_result(each.search.result(), self.optimizer.search.result())
            np.testing.assert_array_equal(each.search.pending.x, self.optimizer.search.pending.x)

    @invariant()
    def counts_match_the_list(self):
        for each in self.all:
            assert each.search.nfev == len(each.paid())
            assert each.search.result().nfail == sum(np.isnan(told.value) for told in each.paid())
            is_exhausted = self.is_finite and "exhausted" in each.search.result().message
            assert each.search.done == (len(each.paid()) == self.budget or is_exhausted)
            assert each.search.pending.ids.tolist() == list(each.pending)
            assert each.search.pending.x.tolist() == [x.tolist() for x in each.pending.values()]

    @invariant()
    def the_history_is_the_list(self):
        history = {each.id or each.observation: each for each in self.study.search.history()}
        for place, told in enumerate(self.study.told):
            stored = history[told.id]
            assert (stored.status == "retracted") == told.is_retracted
            np.testing.assert_array_equal([*stored.x, stored.value], [*told.x, told.value])
            assert stored.info == {"place": place}

    @invariant()
    def each_optimum_is_an_evaluation_that_counts(self):
        for each in self.all:
            result = each.search.result()
            assert len(np.unique(result.xl, axis=0)) == len(result.xl)
            for x, value, info in zip(result.xl, result.funl, result.info, strict=True):
                told = each.told[info["place"]]
                assert told.is_feasible
                assert not told.is_retracted
                assert self.low <= x[0] <= self.high
                assert (x % 12 == told.x % 12).all() or self.lists_estimates
                assert value == told.value or not self.is_exact
            cited = [max(each.told[info["place"]].id, 0) for info in result.info]
            assert result.ids.tolist() == cited

    @invariant()
    def the_best_is_the_best_of_the_list(self):
        for each in self.all:
            counting = [t for t in each.live() if t.is_feasible and self.low <= t.x[0] <= self.high]
            counting = [t for t in counting if t.id > 0 or each.meets_linear(t.x)]
            best = np.fmin.reduce([told.value for told in counting], initial=np.inf)
            fun = each.search.result().fun if each.search.result().success else np.inf
            assert fun >= best - 1e-9 or self.lists_estimates
            if self.is_exact:
                assert fun == best


TestCalls = Calls.TestCase
TestCalls.settings = settings(
    max_examples=int(os.environ.get("PYNICHE_SEQUENCES", 60)), stateful_step_count=40
)
