"""What `auto` did and why, for whoever must diagnose a run. It is kept only on request."""

from collections import deque
from typing import Any, NamedTuple

from niche_core.methods.auto.local.search import Reason
from niche_core.methods.auto.starts.plan import Stage
from niche_core.methods.auto.starts.portfolio import MOVES

MOST_STEPS = 100_000


class Step(NamedTuple):
    move: str  # that began the job
    search: str  # the local search, or the job's own stage
    reason: str  # why it ended
    evaluations: int  # since the job's step before
    cost: float  # of the point reached
    x: tuple[float, ...]  # in the unit cube


class Record:
    """Jobs call this at the end of each step. The latest steps are in `steps`."""

    def __init__(self) -> None:
        self.steps: deque[Step] = deque(maxlen=MOST_STEPS)
        self._reported: dict[Any, float] = {}

    def __call__(self, plan: Any, chain: Any, reason: Reason) -> None:
        search, before = Stage(plan.stage).name, self._reported.pop(plan, 0)
        if reason == Reason.CONTINUES:  # the job is over
            is_new = plan.reward == 1 and not plan.replaces_parent
            why = "NEW" if is_new else "DROPPED" if plan.evidence < 0 else "ENTERED"
            search = "END" if plan.stage == Stage.SEARCH else search
        elif plan.stage == Stage.SEARCH:
            why, search = Reason(reason).name, type(chain.searches[chain.current]).__name__
        else:
            why = "REPEATED" if reason == Reason.CONVERGED else "CONTRADICTED"
        if reason != Reason.CONTINUES:
            self._reported[plan] = plan.spent
        move, spent = MOVES[plan.move].__name__, int(plan.spent - before)
        self.steps.append(Step(move, search, why, spent, plan.start.cost, tuple(plan.start.x)))
