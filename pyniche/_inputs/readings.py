"""The one record in which evaluations travel, from the caller to the engine and to the disk."""

from typing import Any, NamedTuple

import numpy as np

from pyniche._inputs import checks
from pyniche._inputs.checks import Flags, Floats, Ids
from pyniche._inputs.space import Space


class Readings(NamedTuple):
    """What came back for some points. Each array has one row a point."""

    values: Floats
    violation: Floats | None = None
    x: Floats | None = None  # the points really used; None if they are those asked for
    reason: str | None = None  # why those that failed did, where that is known

    def whole(self) -> tuple[Floats, Floats, Floats]:
        """Return the values, violations and points of readings that have their points."""
        if self.x is None:
            raise ValueError("these readings do not have their points")
        violation = np.zeros(len(self.values)) if self.violation is None else self.violation
        return self.values, violation, self.x

    def take(self, rows: Flags | Ids) -> "Readings":
        return Readings._make(f[rows] if isinstance(f, np.ndarray) else f for f in self)


def told(
    space: Space, count: int, values: Any, x: Any, violation: Any, reason: Any = None
) -> Readings:
    """Check the arguments of a `tell` for `count` ids."""
    values = checks.values(values, count)
    x = None if x is None else space.used_points(x, count)
    violation = None if violation is None else checks.violations(violation, count)
    if reason is not None:
        if not isinstance(reason, str):
            raise TypeError(f"reason: expected text, got {reason!r}")
        reason = reason.encode(errors="replace").decode()
    return Readings(values, violation, x, reason)


def observed(space: Space, x: Any, values: Any, violation: Any) -> Readings:
    """Check the arguments of an `observe`."""
    x = checks.points(x, space.dim)
    values = checks.values(values, len(x))
    return Readings(values, None if violation is None else checks.violations(violation, len(x)), x)


def failed(count: int, reason: str) -> Readings:
    return Readings(np.full(count, np.nan), reason=reason)
