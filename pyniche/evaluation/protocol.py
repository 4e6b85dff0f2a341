"""What `run` needs of a search, be it in memory or in a file."""

from contextlib import AbstractContextManager
from typing import Any, Protocol

from pyniche._inputs.checks import Ids
from pyniche._inputs.linear import Linear
from pyniche._inputs.readings import Readings
from pyniche._inputs.settings import Settings
from pyniche.batch import Batch


class AskTell(Protocol):
    @property
    def settings(self) -> Settings: ...

    @property
    def nfev(self) -> int: ...

    def constraint_history(self) -> tuple[bool, dict[str, Any]]:
        """Return whether any evaluation has had constraints, and what the last run has noted."""

    def note_run(self, description: dict[str, Any]) -> None: ...

    def confine(self, rows: Linear) -> None:
        """From now on, ask only for points that meet these rows, in place of the last run's."""

    def running(self) -> AbstractContextManager[Batch]:
        """Mark a run, and yield the outstanding points that it should take up."""

    def ask(self, n: int | None, allowed: Any = None) -> Batch: ...

    def cancel(self, ids: Ids) -> None: ...

    def wanted(self, batch: Batch) -> Batch:
        """Return those that are still outstanding. Any that new bounds exclude are cancelled."""

    def report(self, ids: Ids, readings: Readings) -> None:
        """Tell, passing over points that someone else has told or cancelled meanwhile."""

    def abandon(self, ids: Ids) -> None:
        """A run is ending without the values of those of these points that are outstanding."""


def report_despite_ctrl_c(search: AskTell, ids: Ids, readings: Readings) -> None:
    """These evaluations are paid for. A second Ctrl-C gives them up."""
    try:
        search.report(ids, readings)
    except KeyboardInterrupt:
        search.report(ids, readings)
        raise
