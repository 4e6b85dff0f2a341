"""The optima of a response surface: where they lie, how well that is known, and which are real."""

from dataclasses import dataclass

import numpy as np

from niche_core.equivalence import is_same_end
from niche_core.linalg.arrays import eigen, products
from niche_core.methods.regression import parameters as tuned
from niche_core.methods.regression.descent import Descent
from niche_core.methods.regression.pool import Flags, Floats, are_usable
from niche_core.methods.regression.surface import Surface

_PATH = np.array([0, 0.1, 0.25, 0.45, 0.7])[:, None]  # shares of the way to a better basin
_BREACH = 1e-3  # of a limit, by an end that still counts as inside
_MOST_LATTICE_STEPS = 20


@dataclass
class Basin:
    unit: Floats
    level: float  # raised by its doubt, where that is more than a reading's
    doubt: float  # the deviation of the level
    is_inside: bool  # with a margin for the doubt in each limit
    # Of each model: the matrix that turns an error of its slope into one of the place; and the
    # error along each axis for an error of 1 in its value.
    levers: list[tuple[Floats, Floats]]
    axes: Floats  # rows along which the ground rises about equally
    covariance: Floats  # of the place
    prominence: float = np.inf  # of the lowest hill towards a better basin, in deviations

    @property
    def error(self) -> Floats:
        return np.asarray(np.sqrt(abs(self.covariance.diagonal())))


class Basins:
    """`found` has them best first. `known` are the places of those that an earlier fit had."""

    def __init__(self, surface: Surface, known: Floats, probes: Floats) -> None:
        self.surface, self.inputs = surface, surface.inputs
        self.models = [surface.objective, *(limit.model for limit in surface.limits)]
        limits = [model.process for model in self.models[1:]]
        self.descent = Descent(
            self.inputs, surface.objective.process, surface.brief.is_squares, limits, surface.now
        )
        ends: list[Basin] = []
        for start in np.r_[known, self._starts()]:
            end, breach = self.descent.descend(start)
            places = np.array([each.unit for each in ends]).reshape(-1, self.inputs.dim)
            if breach < _BREACH and not is_same_end(self.inputs.distances(places, end)).any():
                ends.append(self._basin(end))
        self.found: list[Basin] = []
        for basin in sorted(ends, key=lambda each: (not each.is_inside, each.level)):
            basin.prominence = self._prominence(basin)
            if basin.prominence > tuned.LEAST_PROMINENCE and len(self.found) < tuned.MOST_BASINS:
                self.found.append(basin)
        levels = surface.levels_at(probes)
        self.best = self.found[0].level if self.found else float(levels.min())
        self.wanted = surface.wanted(self.best)
        self.spread = max(float(np.median(levels)) - self.best, surface.objective.noise)

    def excess(self, basin: Basin) -> float:
        """How far it lies above the wanted ones, in spreads."""
        return max(basin.level - self.wanted, 0) / self.spread

    def is_real(self, basin: Basin) -> bool:
        """A ripple of the model is likelier among poor basins, and a miss matters less there."""
        poorness = min(max(basin.level - self.best, 0) / self.spread, 1)
        least = tuned.LISTED_PROMINENCE + poorness * (
            tuned.SURE_PROMINENCE - tuned.LISTED_PROMINENCE
        )
        return basin.is_inside and basin.prominence > least

    def idle_axes(self, basin: Basin) -> Flags:
        """Those along whose whole range the level changes by less than the noise."""
        is_idle = np.zeros(self.inputs.dim, bool)
        for axis in range(self.inputs.movable):
            line = np.tile(basin.unit, (6, 1))
            line[1:, axis] = np.linspace(0, 1, 5)
            rises, doubts = self._rises(line)
            is_level = (abs(rises) + doubts < self.surface.objective.noise).all()
            is_idle[axis] = is_level and not self.surface.excesses(line).any()
        return is_idle

    def _starts(self) -> Floats:
        """The readings that lie furthest from any better one, by the model's levels."""
        unit = self.surface.unit
        order = np.lexsort((self.surface.levels_at(unit), self.surface.excesses(unit)))
        clearances = self.inputs.clearances(unit[order]) * (1 - np.arange(len(unit)) / len(unit))
        return np.asarray(unit[order[np.argsort(-clearances, kind="stable")[: tuned.STARTS]]])

    def _basin(self, end: Floats) -> Basin:
        """The descent has just ended there."""
        is_inside = True
        if self.surface.limits:
            z = self.surface.features(end[None])
            margins = [
                0 if is_verdict else tuned.MARGIN * np.sqrt(model.predict(z)[1][0])
                for model, _, is_verdict in self.surface.limits
            ]
            inner, breach = self.descent.descend(end, margins)
            is_inside = breach < _BREACH
            end = inner if is_inside else self.descent.descend(end)[0]
        hessian, parts = self.descent.sensitivities()
        unit = self._on_lattice(end)
        unit = self._on_firm_ground(unit)
        z = self.surface.features(unit[None])
        means, variances, _ = self.surface.objective.predict(z)
        doubt, level = float(np.sqrt(variances[0])), float(self.surface.levels(means)[0])

        # The error of the place is the inverse Hessian times that of the gradient.
        slopes, values = [], []
        for model in self.models:
            whitened = model.process.whitened(model.process.slope_covariances(z[0]))
            slopes.append(model.process.prior()[1] - products(whitened, whitened))
            values.append(model.predict(z)[1][0])
        bends, axes = eigen(hessian)
        unsure = parts[0][0] ** 2 * (products(axes, slopes[0]) * axes).sum(axis=1)
        bends = bends + np.sqrt(abs(unsure)) / tuned.FARTHEST_ERROR + 1e-12
        inverse = products((axes.T / bends).copy(), axes.T.copy())
        levers, covariance = [], np.zeros(hessian.shape)
        for (factor, rows), slope, value in zip(parts, slopes, values, strict=True):
            lever, shifts = factor * inverse, products(inverse, rows)
            covariance += products(products(lever, slope), lever) + value * products(shifts, shifts)
            levers.append((lever, np.sqrt(np.square(shifts).sum(axis=1))))
        widths = np.sqrt(np.sqrt(bends.min(initial=np.inf) / bends)).clip(0.3, 1)
        level += max(doubt - self.surface.objective.noise, 0)
        return Basin(unit, level, doubt, is_inside, levers, axes * widths[:, None], covariance)

    def _on_lattice(self, end: Floats) -> Floats:
        """The nearest whole point need not be the best one nearby."""
        unit = self.inputs.admitted(end)[0]
        for _ in range(_MOST_LATTICE_STEPS):
            spacings = self.inputs.spacings(unit)
            steps = (np.eye(len(spacings), self.inputs.dim) * spacings[:, None])[spacings > 0]
            if len(steps) == 0:
                break
            exchanges = (steps[:, None] - steps).reshape(-1, self.inputs.dim)
            around = self.inputs.admitted(unit + np.r_[0 * steps[:1], steps, -steps, exchanges])
            best = np.lexsort((self.surface.levels_at(around), self.surface.excesses(around)))[0]
            if best == 0:
                break
            unit = around[best]
        return np.asarray(unit)

    def _on_firm_ground(self, unit: Floats) -> Floats:
        """Beside points that failed or were forbidden, only a reading shows that one is not."""
        z, cells = self.surface.features(unit[None]), self.surface.cells
        verdicts = [
            model.means(z)[0, 0] * model.scale for model, _, only in self.surface.limits if only
        ]
        usable = self.surface.unit[are_usable(cells) & (cells["weight"] == 1)]
        if max(verdicts, default=-1) < -0.5 or len(usable) == 0:
            return unit
        near = usable[
            np.argsort(self.inputs.distances(usable, unit), kind="stable")[: len(unit) + 1]
        ]
        return np.asarray(near[self.surface.levels_at(near).argmin()])

    def _rises(self, points: Floats) -> tuple[Floats, Floats]:
        """Of the level, above that of the first point; and their deviations."""
        model, z = self.surface.objective, self.surface.features(points)
        means, variances, whitened = model.predict(z)
        shared = model.process.covariances(z[:1], z)[0] - products(whitened[:1], whitened)[0]
        levels = self.surface.levels(means)
        variances = np.maximum(variances + variances[0] - 2 * shared, 0)
        variances += (tuned.FINEST_HILL * model.noise) ** 2 + 1e-14 * model.process.prior()[0]
        return levels - levels[0], np.sqrt(variances)

    def _prominence(self, basin: Basin) -> float:
        places = np.array([each.unit for each in self.found]).reshape(-1, self.inputs.dim)
        ways, least = self.inputs.distances(places, basin.unit), np.inf
        if is_same_end(ways).any():
            return 0
        # The nearest as the model sees it, in which an idle variable parts nothing.
        places = places[np.isfinite(ways)]
        z = self.surface.features(np.r_[basin.unit[None], places])
        likeness = self.surface.objective.process.covariances(z[:1], z[1:])[0]
        for rival in np.argsort(-likeness, kind="stable")[: tuned.RIVALS]:
            path = basin.unit + _PATH * self.inputs.offsets(places[rival], basin.unit)
            rises, doubts = self._rises(path)
            hill = (rises / doubts)[1:].max()
            for model in self.models[1:]:
                means, variances, _ = model.predict(self.surface.features(path[1:]))
                hill = max(hill, (means[:, 0] / np.sqrt(variances)).max())
            least = min(least, hill)
        return least
