"""The response surface: a model of the objective, and one of each constraint, over the pool."""

from typing import NamedTuple

import numpy as np

from niche_core.linalg.arrays import normal_cdf
from niche_core.methods.regression import parameters as tuned
from niche_core.methods.regression.inputs import Inputs
from niche_core.methods.regression.model import Data, Model
from niche_core.methods.regression.pool import Cells, Flags, Floats, closest_pairs, kinds_of

_COIN = 0.7  # the noise that is expected of a yes or no, since failures may be accidents


class Brief(NamedTuple):
    """What is known before any fit."""

    inputs: Inputs
    noise: float  # as declared
    seen_noise: float  # ... or as a few repeats have shown
    gap: float
    xtol: Floats  # along each axis, or 0
    drifts: bool
    is_squares: bool  # the cost is the sum of the outputs' squares


class Limit(NamedTuple):
    model: Model
    column: int  # among the limits of a cell; -1 for `barred`
    is_verdict: bool  # it only says yes or no, so its model has no exact edge


class Surface:
    """Its *level* is the cost in units of the objective's scale; or the length of the residuals."""

    def __init__(self, brief: Brief, cells: Cells, memory: Floats, is_new: bool = False) -> None:
        """`memory` has a row for the objective, each limit, and `barred`. It is left as it is."""
        self.brief, self.inputs, self.cells, self.memory = brief, brief.inputs, cells, memory.copy()
        self.unit, self.now = cells["unit"].copy(), float(cells["time"].max())
        self.is_wild: Flags = np.zeros(len(cells), bool)
        self._z, self._is_new = self.inputs.features(self.unit, cells["time"]), is_new
        self.objective = self._fit(0, cells["objective"], brief.noise, not brief.is_squares)
        self.limits = []
        for column, values in [*enumerate(cells["limits"].T), (-1, cells["barred"])]:
            is_verdict = column < 0 or ((values == 0).sum() > 1 and not (values < 0).any())
            if is_verdict and (values > 0).any():
                values = np.where(np.isnan(values), np.nan, np.where(values > 0, 1, -1))
            elif is_verdict or np.isnan(values).all():
                continue
            row = 1 + column if column >= 0 else -1
            model = self._fit(row, values[:, None], _COIN * is_verdict, screens=not is_verdict)
            self.limits.append(Limit(model, column, is_verdict))

    def _fit(
        self, row: int, y: Floats, noise: float, is_cost: bool = False, screens: bool = True
    ) -> Model:
        known = np.flatnonzero(np.isfinite(y).all(axis=1))
        data = Data(self._z[known], y[known], self.cells["weight"][known], noise, is_cost, screens)
        model = Model(self.inputs, data, self.memory[row], self.brief.drifts, self._is_new)
        self.memory[row] = model.memory
        self.is_wild[known[model.is_wild]] = True
        return model

    def features(self, unit: Floats) -> Floats:
        return self.inputs.features(unit, self.now)

    def levels(self, means: Floats) -> Floats:
        return np.sqrt(np.square(means).sum(axis=1)) if self.brief.is_squares else means[:, 0]

    def levels_at(self, unit: Floats) -> Floats:
        return self.levels(self.objective.means(self.features(unit)))

    def cost(self, level: float) -> float:
        size = level * self.objective.scale
        return size * size if self.brief.is_squares else size

    def wanted(self, best: float) -> float:
        """The level up to which optima are wanted as much as the best."""
        gap = self.brief.gap / self.objective.scale
        if self.brief.is_squares:
            return float(np.sqrt(best * best + gap / self.objective.scale))
        return best + gap

    def excesses(self, unit: Floats) -> Floats:
        """By how much the models break the limits; 0 where they do not."""
        z, total = self.features(unit), np.zeros(len(unit))
        for limit in self.limits:
            total += np.maximum(limit.model.means(z)[:, 0], 0)
        return total

    def chances(self, unit: Floats) -> Floats:
        """That each point meets all the limits."""
        z, chances = self.features(unit), np.ones(len(unit))
        for limit in self.limits:
            means, variances, _ = limit.model.predict(z)
            chances *= normal_cdf(-means[:, 0] / np.sqrt(variances))
        return chances

    def suspects(self, flying: Floats) -> Floats:
        """The wild readings that are better than expected, and have no other beside them yet."""
        cells = self.cells[self.is_wild & np.isfinite(self.cells["objective"]).all(axis=1)]
        unit = cells["unit"].copy()
        with np.errstate(over="ignore"):
            is_better = self.levels(cells["objective"] / self.objective.scale) < self.levels_at(
                unit
            )
        asked = np.r_[self.unit, flying]
        beside = [(self.inputs.distances(asked, x) < 3 * tuned.CHECK_WAY).sum() for x in unit]
        return np.asarray(unit[is_better & (np.array(beside) == 1)])

    def pooled(self, cells: Cells, size: int) -> Cells:
        """Merge the closest cells until there are so few. Failing that, the oldest go."""
        if len(cells) > size:
            cells = cells[~np.isin(cells["number"], self.cells["number"][self.is_wild])]
        while len(cells) > size:
            z = self.inputs.features(cells["unit"].copy(), cells["time"])
            partners = self.objective.process.nearest(z, kinds_of(cells, self.inputs.movable))
            later, earlier = closest_pairs(cells, *partners, len(cells) - size)
            if len(later) == 0 or self.brief.drifts:
                return cells[-size:]
            cells = cells.copy()
            cells[later] = self._merged(cells[later], cells[earlier])
            cells = np.delete(cells, earlier)
        return cells

    def _merged(self, cells: Cells, others: Cells) -> Cells:
        """The mean of two readings misses the bend between them, which the models put back."""
        merged = cells.copy()
        merged["weight"] += others["weight"]
        shares = (others["weight"] / merged["weight"])[:, None]
        merged["unit"] += shares * self.inputs.offsets(others["unit"], cells["unit"])
        merged["time"] += shares[:, 0] * (others["time"] - cells["time"])
        z = [self.inputs.features(c["unit"].copy(), c["time"]) for c in (cells, others, merged)]
        parts = [(self.objective, "objective", slice(None))]
        parts += [(m, "limits", slice(k, k + 1)) for m, k, verdict in self.limits if not verdict]
        for model, field, columns in parts:
            one, other, middle = (model.means(each) * model.scale for each in z)
            misses = cells[field][:, columns] - one, others[field][:, columns] - other
            merged[field][:, columns] = middle + misses[0] + shares * (misses[1] - misses[0])
        return merged
