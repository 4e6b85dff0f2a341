"""Loops that go straight to the engine, where the general one would cost as much as the function.

Each yields now and then: for the progress bar, Ctrl-C and other threads.
"""

import math
import time
from collections.abc import Callable, Generator
from typing import Any

from niche_core import loop
from niche_core.thread_team import ThreadTeam
from pyniche._inputs.readings import measured
from pyniche._search.shared import SharedSearch
from pyniche.evaluation.protocol import report_despite_ctrl_c
from pyniche.objective import CObjective, core_of, residual_count

_SLICE_SECONDS = 0.05


def steps_in_c(
    shared: SharedSearch,
    objective: CObjective,
    deadline: float = math.inf,
    workers: int = 1,
    jac: bool = False,
) -> Generator[None]:
    slopes = shared.settings.space.dim if jac else 0
    team, more = ThreadTeam(core_of(objective), workers, residual_count(objective), slopes), True
    try:
        while more and time.perf_counter() < deadline:
            with shared.lock:
                more = loop.run(shared.search.engine, team, _SLICE_SECONDS, deadline)
            yield
            if more:
                time.sleep(1e-5)  # locks are not fair: let a waiting thread in
    finally:
        team.dismiss()


def vectorized_steps(
    shared: SharedSearch, fun: Callable[..., Any], args: tuple[Any, ...], deadline: float
) -> Generator[None]:
    form, lock, next_step = shared.settings.form, shared.lock, 0.0
    while (now := time.perf_counter()) < deadline:
        with lock:
            ids, x = shared.search.engine.ask(-1)
        if len(ids) == 0:
            break
        try:
            readings = measured(form, len(ids), fun(x, *args), None, "fun's result")
            report_despite_ctrl_c(shared, ids, readings)
        except BaseException:
            shared.abandon(ids)
            raise
        if now > next_step:
            next_step = now + _SLICE_SECONDS
            yield
    yield
