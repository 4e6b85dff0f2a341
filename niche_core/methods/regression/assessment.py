"""All that the readings show at one moment. It depends on nothing but its arguments."""

from functools import cached_property

import numpy as np

from niche_core.methods.regression import parameters as tuned
from niche_core.methods.regression.basins import Basins
from niche_core.methods.regression.pool import Cells, Floats, are_usable, capacity
from niche_core.methods.regression.surface import Brief, Surface
from niche_core.optima import EVIDENCE, IDLE, Table, best_first, table_of
from niche_core.random import Random

_MODELLED, _PROVEN = map(EVIDENCE.index, ("modelled", "proven"))
_DRAINS = 24  # descents from which the coverage is judged


class Assessment:
    def __init__(
        self, brief: Brief, cells: Cells, new: int, memory: Floats, known: Floats, random: Random
    ) -> None:
        """The last `new` cells have come since `memory` was learnt, and the basins were `known`."""
        self.inputs, self.size = brief.inputs, capacity(brief.inputs.dim)
        is_new = 2 * new > len(cells)
        if is_new and len(cells) > tuned.FEWEST_CELLS:  # few cells are far quicker to learn from
            memory = Surface(brief, _thinned(cells, tuned.FEWEST_CELLS), memory, True).memory
        if len(cells) > tuned.OVERFLOW * self.size:
            sketch = Surface(brief, _thinned(cells, self.size), memory)
            cells, memory = sketch.pooled(cells, self.size), sketch.memory
        self.surface = Surface(brief, cells, memory, is_new)
        self.even = self.inputs.draws(random, tuned.PROBES)
        self.basins = Basins(self.surface, known, self.even)

    def places(self) -> Floats:
        return np.array([basin.unit for basin in self.basins.found]).reshape(-1, self.inputs.dim)

    def sure_finds(self) -> int:
        return sum(
            basin.prominence > tuned.SURE_PROMINENCE and self.basins.excess(basin) < tuned.LESSER
            for basin in self.basins.found
        )

    def has_noisy_limits(self) -> bool:
        limits = self.surface.limits
        return any(each.model.noise > tuned.NOISY_LIMIT for each in limits if not each.is_verdict)

    def is_resolved(self) -> bool:
        """Whether one smooth surface predicts the better half of the readings from each other."""
        model = self.surface.objective
        y = self.surface.levels(model.data.y[~model.is_wild])
        misses = model.misses[y <= np.median(y)]
        noise = self.surface.brief.seen_noise / model.scale
        allowed = tuned.UNRESOLVED * self.basins.spread + 2 * noise
        basins = sum(map(self.basins.is_real, self.basins.found))
        has_room = basins * tuned.CELLS_A_BASIN * (self.inputs.dim + 1) <= self.size
        return has_room and bool(np.sqrt(np.square(misses).mean()) < allowed)

    @property
    def findings(self) -> tuple[float, bool]:
        """The noise, and whether the function changes though that was not declared."""
        model = self.surface.objective
        return model.noise * model.scale, model.has_changed

    @cached_property
    def table(self) -> Table:
        """A row is an estimate, so it cites no evaluation of its own; only the nearest reading."""
        surface, brief = self.surface, self.surface.brief
        cells = surface.cells[are_usable(surface.cells) & ~surface.is_wild]
        unit, noise = cells["unit"].copy(), surface.objective.noise * surface.objective.scale
        rows = [table_of(unit[:0], 0)]
        for basin in filter(self.basins.is_real, self.basins.found if len(cells) else ()):
            is_idle, axes = self.basins.idle_axes(basin), len(basin.error)
            within = np.where(brief.xtol > 0, brief.xtol, tuned.CONVERGED_WITHIN)[:axes]
            error = 2 * basin.error * ~is_idle[:axes]
            is_placed = (error < np.maximum(within, self.inputs.spacings(basin.unit) / 2)).all()
            is_converged = is_placed and basin.prominence > tuned.SURE_PROMINENCE
            cost = surface.cost(basin.level)
            row = table_of(
                basin.unit[None],
                cost,
                evidence=_PROVEN if is_converged else _MODELLED,
                converged=is_converged,
                radius=np.sqrt(np.square(error).sum()),
                precision=surface.cost(basin.level + 2 * basin.doubt) - cost,
                noise=noise,
                flat=IDLE * is_idle,
            )
            row["evaluations"][0, 1] = cells["number"][
                self.inputs.distances(unit, basin.unit).argmin()
            ]
            rows.append(row)
        if len(rows) == 1 and len(cells):
            rows.append(self._safest_reading(cells))
        return best_first(*rows)

    def _safest_reading(self, cells: Cells) -> Table:
        """It stands in until some basin is surely inside the limits."""
        unit = cells["unit"].copy()
        chances, levels = self.surface.chances(unit), self.surface.levels_at(unit)
        best = np.lexsort((levels, -np.minimum(chances, 0.97)))[0]
        row = table_of(self.inputs.admitted(unit[best]), self.surface.cost(levels[best]))
        row["evaluations"][0, 1] = cells["number"][best]
        return row if chances[best] > 0.5 else row[:0]

    def estimates(self, listed: Floats) -> list[tuple[Floats, Floats] | None]:
        """The covariance of each point's place, and its inequalities as their models have them."""
        surface, places, estimates = self.surface, self.places(), []
        limits = np.full((len(listed), surface.cells["limits"].shape[1]), np.nan)
        for model, column, is_verdict in surface.limits:
            if not is_verdict:
                limits[:, column] = model.scale * model.means(surface.features(listed))[:, 0]
        for unit, own in zip(listed, limits, strict=True):
            ways = self.inputs.distances(places, unit)
            covariance = np.full((self.inputs.movable,) * 2, np.nan)
            if ways.min(initial=np.inf) < tuned.FARTHEST_ERROR:
                covariance = self.basins.found[ways.argmin()].covariance
            estimates.append((covariance, own))
        return [*estimates]

    def coverage(self, listed: Floats) -> float:
        """The share of the surface that drains to a row, less that where the model is in doubt."""
        if len(listed) == 0:
            return 0.0
        starts = self.even[:_DRAINS]
        ends = [self.basins.descent.descend(start)[0] for start in starts]
        is_listed = [
            self.inputs.distances(listed, end).min() < tuned.FARTHEST_ERROR / 2 for end in ends
        ]
        variances = self.surface.objective.predict(self.surface.features(starts))[1]
        relevant = (tuned.HOPE * self.basins.spread) ** 2
        return float((np.array(is_listed) * relevant / (relevant + variances)).mean())


def _thinned(cells: Cells, size: int) -> Cells:
    """At even intervals: of the first cells, which explore; of all; and of those with values."""
    valued = np.flatnonzero(np.isfinite(cells["objective"]).all(axis=1))
    parts = np.arange(min(size, len(cells))), np.arange(len(cells)), valued
    rows = [part[:: len(part) * 3 // size + 1] for part in parts]
    return cells[np.unique(np.concatenate(rows))]
