"""Stop a run whose set-up is broken, before it burns the budget."""

import numpy as np

from pyniche._inputs.checks import Flags, Ids
from pyniche._inputs.readings import Readings

FIRST_EVALUATIONS = 5
FIRST_FITS = 40  # that one residual spoils; fewer would give up on a large region that fails


class FailingObjectiveError(RuntimeError):
    """Every evaluation at the start of a run crashed."""


class StartWatch:
    """Watches the first evaluations to start, since crashes are always the first to end."""

    def __init__(self) -> None:
        self.started = 0
        self.awaited: set[int] = set()
        self.has_succeeded = False
        self.spoilt: Flags | None = None  # the residuals that have never been finite
        self.spoilt_fits = 0
        self.has_no_gap = False  # each residual has been finite

    def complaint(self) -> str | None:
        """Why the run should end, though nothing has crashed."""
        if self.spoilt_fits < FIRST_FITS or self.spoilt is None or self.has_no_gap:
            return None
        first, *others = np.flatnonzero(self.spoilt).tolist()
        more = f", as were {len(others)} more" if others else ""
        return (
            f"it stopped because residual {first} (from 0) was NaN or infinite in all of the first "
            f"{self.spoilt_fits} evaluations{more}: look for a gap in the data, and mask it"
        )

    def note_residuals(self, readings: Readings) -> None:
        if readings.residuals is None or self.has_no_gap:
            return
        is_bad = ~np.isfinite(readings.residuals)
        if len(is_bad := is_bad[~is_bad.all(axis=1)]):
            earlier = [] if self.spoilt is None else [self.spoilt]
            self.spoilt = np.logical_and.reduce([*earlier, *is_bad])
            self.spoilt_fits += len(is_bad)
            self.has_no_gap = not self.spoilt.any()

    def note_submission(self, ids: Ids) -> None:
        if self.started < FIRST_EVALUATIONS:
            self.started += 1
            self.awaited.add(int(ids[0]))

    def note_result(self, ids: Ids, readings: Readings) -> None:
        self.note_residuals(readings)
        self.has_succeeded |= readings.reason is None
        if self.has_succeeded:
            return
        self.awaited.discard(int(ids[0]))
        if self.started == FIRST_EVALUATIONS and not self.awaited:
            raise FailingObjectiveError(
                f"the first {FIRST_EVALUATIONS} evaluations all failed; the last: {readings.reason}"
            )
