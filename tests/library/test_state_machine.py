"""Any sequence of calls, against a model and a twin that is saved and loaded along the way."""

import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

import pyniche
from pyniche import Optimizer

from support import BOX, assert_same_result, himmelblau

BUDGET = 150


class Calls(RuleBasedStateMachine):
    @initialize(method=st.sampled_from(pyniche.METHODS), population=st.integers(1, 12))
    def start(self, method, population):
        self.pair = [
            Optimizer(BOX, method, budget=BUDGET, population=population, rng=0) for _ in range(2)
        ]
        self.pending, self.told, self.best, self.last_id = {}, [], np.inf, 0

    def some_pending(self, data):
        return data.draw(st.lists(st.sampled_from(list(self.pending)), unique=True))

    @rule(n=st.none() | st.integers(0, 30))
    def ask(self, n):
        batch, twin = (optimizer.ask(n) for optimizer in self.pair)
        np.testing.assert_array_equal(batch.x, twin.x)
        left = BUDGET - len(self.told) - len(self.pending)
        assert len(batch) == min(n, left) if n is not None else min(1, left) <= len(batch) <= left
        assert batch.ids.tolist() == list(range(self.last_id + 1, self.last_id + 1 + len(batch)))
        self.last_id += len(batch)
        self.pending.update(zip(batch.ids.tolist(), batch.x, strict=True))

    @precondition(lambda self: self.pending)
    @rule(data=st.data(), failed=st.booleans(), rounded=st.booleans())
    def tell(self, data, failed, rounded):
        ids = self.some_pending(data)
        x = np.reshape([self.pending.pop(id) for id in ids], (-1, 2))
        x = x.round(1) if rounded else x
        values = np.full(len(ids), np.nan) if failed else himmelblau(x)
        for optimizer in self.pair:
            optimizer.tell(ids, values, x=x if rounded else None)
        self.told += ids
        self.best = np.fmin.reduce(values, initial=self.best)

    @precondition(lambda self: self.pending)
    @rule(data=st.data())
    def cancel(self, data):
        ids = self.some_pending(data)
        for optimizer in self.pair:
            optimizer.cancel(ids)
        self.pending = {id: x for id, x in self.pending.items() if id not in ids}

    @rule(x=st.tuples(st.floats(-6, 6), st.floats(-6, 6)))
    def observe(self, x):
        for optimizer in self.pair:
            optimizer.observe(x, himmelblau(x))
        self.best = min(self.best, himmelblau(x))

    @precondition(lambda self: self.told)
    @rule()
    def rejected_tell_to_one_twin(self):
        ids = [*self.pending, self.told[-1]]
        with pytest.raises(pyniche.AlreadyToldError):
            self.pair[1].tell(ids, np.zeros(len(ids)))

    @rule()
    def save_and_load_one_twin(self):
        with tempfile.TemporaryDirectory() as folder:
            self.pair[1].save(Path(folder, "state"))
            self.pair[1] = Optimizer.load(Path(folder, "state"))

    @invariant()
    def both_match_the_model(self):
        for optimizer in self.pair:
            assert optimizer.nfev == len(self.told)
            assert optimizer.done == (len(self.told) == BUDGET)
            assert optimizer.pending.ids.tolist() == list(self.pending)
            assert optimizer.pending.x.tolist() == [x.tolist() for x in self.pending.values()]
        result = self.pair[0].result()
        assert_same_result(result, self.pair[1].result())
        assert result.fun == self.best if result.success else self.best == np.inf


TestCalls = Calls.TestCase
TestCalls.settings = settings(max_examples=60, stateful_step_count=40)
