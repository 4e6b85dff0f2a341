"""Stop a run whose set-up is broken, before it burns the budget."""

from pyniche._inputs.checks import Ids
from pyniche._inputs.readings import Readings

FIRST_EVALUATIONS = 5


class FailingObjectiveError(RuntimeError):
    """Every evaluation at the start of a run crashed."""


class StartWatch:
    """Watches the first evaluations to start, since crashes are always the first to end."""

    def __init__(self) -> None:
        self.started = 0
        self.awaited: set[int] = set()
        self.has_succeeded = False

    def note_submission(self, ids: Ids) -> None:
        if self.started < FIRST_EVALUATIONS:
            self.started += 1
            self.awaited.add(int(ids[0]))

    def note_result(self, ids: Ids, readings: Readings) -> None:
        self.has_succeeded |= readings.reason is None
        if self.has_succeeded:
            return
        self.awaited.discard(int(ids[0]))
        if self.started == FIRST_EVALUATIONS and not self.awaited:
            raise FailingObjectiveError(
                f"the first {FIRST_EVALUATIONS} evaluations all failed; the last: {readings.reason}"
            )
