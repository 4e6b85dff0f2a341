"""Choose the next readings by what they tell (Bayesian A-optimal design).

A *target* is something that is to be known better: the level at a probe where a wanted optimum may
hide, or the place or the level of a basin. A reading is worth the weighted variance that it
takes away from the targets. That does not depend on its value, so a whole round can be planned.
"""

import math

import numpy as np

from niche_core.linalg.arrays import normal_cdf, products
from niche_core.methods.regression import parameters as tuned
from niche_core.methods.regression.basins import Basin, Basins
from niche_core.methods.regression.model import Model
from niche_core.methods.regression.pool import Floats
from niche_core.random import Random


class Belief:
    """What one model knows of the candidates and its targets, as readings are added in thought.

    The first targets are the values at the first `probes` candidates. Each basin then has its
    slope along each axis, weighted by its lever, and its value.
    """

    def __init__(
        self, model: Model, z: Floats, probes: int, places: Floats, levers: list[Floats]
    ) -> None:
        self.process, self.z = model.process, z
        self.means, self.variances, self.whitened = model.predict(z)
        self.noises = self.process.reading_variances(model.rises(self.means))
        with_readings: list[Floats] = []
        with_candidates = [self.process.covariances(z[:probes], z)]
        for place, lever in zip(places, levers, strict=True):
            for rows, others in ((with_readings, None), (with_candidates, z)):
                rows.append(products(lever, self.process.slope_covariances(place, others).T.copy()))
                rows.append(self.process.covariances(place[None], others))
        whitened = [self.whitened[:probes], *map(self.process.whitened, with_readings)]
        self.shared = np.concatenate(with_candidates) - products(
            np.concatenate(whitened), self.whitened
        )
        self.added = np.zeros((len(z), 0))

    def gains(self, targets: slice, weights: Floats) -> Floats:
        taken = (np.square(self.shared[targets]) * weights[:, None]).sum(axis=0)
        return np.asarray(taken / (self.variances + self.noises))

    def read(self, candidate: int) -> Floats:
        """Return the variance that each target loses."""
        own = slice(candidate, candidate + 1)
        column = self.process.covariances(self.z, self.z[own])
        column -= products(self.whitened, self.whitened[own]) + products(
            self.added, self.added[own]
        )
        deviation = math.sqrt(self.variances[candidate] + self.noises[candidate])
        column, change = column / deviation, self.shared[:, own] / deviation
        self.shared -= change * column.T
        self.variances = np.maximum(self.variances - np.square(column[:, 0]), 0)
        self.added = np.hstack([self.added, column])
        return np.square(change[:, 0])


class Design:
    def __init__(self, basins: Basins, flying: Floats, random: Random) -> None:
        """`flying` have been asked for, and not yet told."""
        surface, self.inputs, self.random = basins.surface, basins.inputs, random
        found, axes = basins.found, self.inputs.movable
        self.relevant = (tuned.RELEVANT * basins.spread) ** 2
        self.hope = min(basins.wanted, basins.best + basins.spread / 2) + tuned.HOPE * basins.spread
        probes = self._probes(basins)
        self.points = np.concatenate(
            [probes, *(self._around(b, len(found)) for b in found), flying]
        )
        self.suspects = surface.suspects(flying)
        self.probes, z = len(probes), surface.features(self.points)
        places = surface.features(np.array([b.unit for b in found]).reshape(-1, self.inputs.dim))
        self.beliefs = [
            Belief(model, z, len(probes), places, [basin.levers[k][0] for basin in found])
            for k, model in enumerate(basins.models)
        ]
        # Of each basin: its place along each axis, and last its level.
        self.value_levers = [
            np.reshape([[*basin.levers[k][1], k == 0] for basin in found], (-1, axes + 1)) ** 2
            for k in range(len(self.beliefs))
        ]
        self.errors = np.reshape([[*b.error, b.doubt] for b in found], (-1, axes + 1)) ** 2
        self.worth = np.array([_worth(basins, basin) for basin in found])
        xtol = surface.brief.xtol[:axes]
        level = tuned.CLOSE_LEVEL * surface.objective.noise
        self.close = np.r_[np.where(xtol > 0, xtol / 2, tuned.CLOSE_ENOUGH), level] ** 2
        self.levels = surface.levels(self.beliefs[0].means)[: len(probes)]
        # Once all are that close, further readings still sharpen the places.
        worst = (self.errors / self.close)[:, :-1].max(initial=0)
        self.close[:-1] *= min(worst, 1) or 1
        # Beyond a limit there may be no reading to be had.
        self.usable, self.feasible = np.ones(len(z)), np.ones(len(probes))
        for limit, belief in zip(surface.limits, self.beliefs[1:], strict=True):
            chances = normal_cdf(-belief.means[:, 0] / np.sqrt(belief.variances))
            self.feasible *= chances[: len(probes)]
            if limit.is_verdict or surface.cells["is_refused"].any():
                self.usable *= chances + 1e-6
        for candidate in range(len(z) - len(flying), len(z)):
            self._read(candidate)

    def choose(self, count: int, exploring: float) -> Floats:
        """Return so many points, of which that share looks for further basins."""
        checks = self.suspects[:count]
        checks = checks + tuned.CHECK_WAY * self.inputs.normals(self.random, len(checks))
        count -= len(checks)
        chosen, credit = [], self.inputs.uniforms(self.random, 1)[0]
        for _ in range(min(count, tuned.MOST_CHOICES)):
            credit += exploring
            is_exploring, credit = credit >= 1 or not len(self.errors), credit % 1
            gains = self._finding() if is_exploring else self._placing()
            chosen.append(int((gains * self.usable).argmax()))
            self._read(chosen[-1])
        scatter = tuned.SCATTER * self.inputs.normals(self.random, count)
        points = np.resize(self.points[chosen], scatter.shape) + scatter
        return self.inputs.admitted(np.r_[checks, points])

    def _finding(self) -> Floats:
        probes = slice(self.probes)
        variances = [belief.variances[probes] + 1e-18 for belief in self.beliefs]
        hopes = self._hopes(self.levels, variances[0]) * self.feasible + 1e-9
        gains = self.beliefs[0].gains(probes, hopes * self._unknown(variances[0]) / variances[0])
        for belief, variance in zip(self.beliefs[1:], variances[1:], strict=True):
            gains += belief.gains(
                probes, hopes * (1 - self.feasible) / (variance + tuned.RELEVANT**2)
            )
        return gains

    def _hopes(self, levels: Floats, variances: Floats) -> Floats:
        return normal_cdf((self.hope - levels) / (tuned.SURPRISE * np.sqrt(variances)))

    def _unknown(self, variances: Floats) -> Floats:
        """From 0, where the ground is known well enough to hide no basin, to 1."""
        share = variances / (variances + self.relevant)
        return share * share * share

    def _placing(self) -> Floats:
        weights, gains = (
            self.worth[:, None] / (self.errors + self.close),
            np.zeros(len(self.points)),
        )
        for belief, levers in zip(self.beliefs, self.value_levers, strict=True):
            both = np.column_stack([weights[:, :-1], (weights * levers).sum(axis=1)]).ravel()
            gains += belief.gains(slice(self.probes, None), both)
        return gains

    def _read(self, candidate: int) -> None:
        for belief, levers in zip(self.beliefs, self.value_levers, strict=True):
            lost = belief.read(candidate)[self.probes :].reshape(-1, self.inputs.movable + 1)
            self.errors[:, :-1] -= lost[:, :-1]
            self.errors = np.maximum(self.errors - levers * lost[:, -1:], 0)

    def _probes(self, basins: Basins) -> Floats:
        """The likeliest hiding places. In many dimensions, few even points are on low ground."""
        surface, count = basins.surface, tuned.DRAWN_PROBES
        order = np.lexsort((surface.levels_at(surface.unit), surface.excesses(surface.unit)))
        unit = surface.unit[order[: len(order) // 2 + 1]]
        # Readings crowd in known basins, so each is drawn by its distance from any better one.
        shares = np.cumsum(np.minimum(self.inputs.clearances(unit), 0.5) ** 2)
        rows = np.searchsorted(shares, shares[-1] * self.inputs.uniforms(self.random, count))
        ways = tuned.PROBE_WAY * self.inputs.normals(self.random, count)
        drawn = np.r_[
            self.inputs.draws(self.random, count), self.inputs.admitted(unit[rows] + ways)
        ]
        means, variances, _ = surface.objective.predict(surface.features(drawn))
        chances = surface.chances(drawn)
        worth = self._hopes(surface.levels(means), variances) * chances
        worth *= self._unknown(variances) + (1 - chances) + 1e-9
        return np.asarray(drawn[np.argsort(-worth, kind="stable")[: tuned.PROBES]])

    def _around(self, basin: Basin, among: int) -> Floats:
        count, axes = max(tuned.CANDIDATES // among, 2 * len(basin.axes) + 4), len(basin.axes)
        ways = self.inputs.normals(self.random, count)
        ways[:, :axes] = products(ways[:, :axes].copy(), basin.axes.T.copy())
        roots = np.linspace(
            math.sqrt(tuned.NEAREST_CANDIDATE), math.sqrt(tuned.FARTHEST_CANDIDATE), count
        )
        roots[0] = 0
        return self.inputs.admitted(basin.unit + np.square(roots)[:, None] * ways)


def exploring_share(readings: int, unasked: float, dim: int) -> float:
    """The share of the readings that should look for further basins."""
    spent = readings / (readings + unasked)
    share = tuned.FIRST_EXPLORING + (tuned.LAST_EXPLORING - tuned.FIRST_EXPLORING) * spent
    early = max(1 - readings / (tuned.ASSUMED_READINGS * dim), 0)
    return min(share, tuned.STEADY_EXPLORING + early)


def _worth(basins: Basins, basin: Basin) -> float:
    belief = min(basin.prominence / tuned.WORTHY_PROMINENCE, 1) ** 2
    return belief / (1 + (basins.excess(basin) / tuned.LESSER) ** 2)
