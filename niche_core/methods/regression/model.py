"""Fit a Gaussian process to cells: learn its settings, and leave out the wild readings."""

import math
from typing import NamedTuple

import numpy as np

from niche_core.methods.regression import parameters as tuned
from niche_core.methods.regression.inputs import Inputs
from niche_core.methods.regression.pool import Flags, Floats
from niche_core.methods.regression.process import Process

# The places of the settings that follow those of the features; see process.pyx.
TIME, SIZES, NOISE, RELATIVE = -6, slice(-5, -2), -2, -1
_SCALED = slice(-5, -1)  # those that are in the units of the readings
_LEAST_STRIDE, _FIRST_STRIDE, _LONGEST_STRIDE = 0.03, 0.25, 0.6
_REACH = 5.0  # deviations of its prior, beyond which no setting goes
_LARGEST_SIZE = 200.0  # a polynomial would have it grow until rounding drowns the noise
_STILL = -99.0  # the setting of the time, for a function that does not change
_LARGEST = 1e9  # times the scale; any further reading is as wild as one can be
_MAD = 0.6745  # the median size of a normal deviate


class Data(NamedTuple):
    z: Floats
    y: Floats  # one column an output
    weight: Floats
    noise: float = 0.0  # that was declared or measured
    is_cost: bool = False  # higher readings may be noisier, and matter less
    is_measured: bool = True  # and not a yes or no


class Model:
    """A process, in units of `scale`. `memory` is what the last fit of this output had learnt."""

    def __init__(
        self, inputs: Inputs, data: Data, memory: Floats, drifts: bool, is_new: bool
    ) -> None:
        self.inputs, self.data, self.drifts = inputs, data, drifts
        self.is_wild: Flags = np.zeros(len(data.y), bool)
        is_first = bool(np.isnan(memory[0]))
        self._take_data(trims=True)
        self.settings, strides = self._prior()[0], np.full(inputs.count + 5, _FIRST_STRIDE)
        self.settings[TIME] = self.settings[TIME] if drifts else _STILL
        if not is_first:
            self.settings, strides = memory.reshape(2, -1).copy()
            self.settings[_SCALED] -= math.log(self.scale)
        boost = tuned.FIRST_STEPS if is_first or is_new else 1
        steps = boost**2 * tuned.LEARNING_WORK / len(data.y) ** 3
        steps = min(max(steps, tuned.FEWEST_STEPS), boost * tuned.MOST_STEPS)
        self._screen()
        self._learn(strides, int(steps))
        may_change = not drifts and data.is_measured and len(data.y) >= tuned.CHANGE_READINGS
        self.has_changed = may_change and self._judge_change()
        if self.has_changed or not may_change:
            self.process.factorise(self.settings)
        self.memory = np.r_[self.settings, strides]
        self.memory[: len(strides)][_SCALED] += math.log(self.scale)

    @property
    def noise(self) -> float:
        return math.exp(self.settings[NOISE])

    def predict(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the means, the variance of each point, and its whitened covariances."""
        covariances = self.process.covariances(z)
        whitened = self.process.whitened(covariances)
        variances = self.process.prior()[0] - np.square(whitened).sum(axis=1)
        return self.process.means(covariances), np.maximum(variances, 1e-18), whitened

    def means(self, z: Floats) -> Floats:
        return self.process.means(self.process.covariances(z))

    def rises(self, y: Floats) -> Floats:
        return np.maximum(y[:, 0] - self.low, 0) if self.data.is_cost else np.zeros(len(y))

    def _judge_change(self) -> bool:
        """Let the function move only if that makes the readings far likelier."""
        still, span = self.settings.copy(), float(np.ptp(self.data.z[:, -1]))
        still[TIME], times = _STILL, [self.settings[TIME]]
        if self.settings[TIME] == _STILL:
            faint = self.settings[NOISE] - self.settings[SIZES].max() - math.log(1 + span)
            times = [faint + math.log(change) for change in tuned.CHANGES_TRIED]
        trials = [np.r_[still[:TIME], time, still[TIME + 1 :]] for time in times]
        surprises = [self.process.factorise(trial) for trial in trials]
        has_changed = self.process.factorise(still) - min(surprises) > tuned.CHANGE_EVIDENCE
        self.settings = trials[int(np.argmin(surprises))] if has_changed else still
        return has_changed

    def _take_data(self, trims: bool) -> None:
        """Until the wild readings are known, the extremes have no say in the scale."""
        z, y, weight = (column[~self.is_wild] for column in self.data[:3])
        ordered = np.sort(y, axis=0)
        cut = min(1 + int(tuned.WILD_SHARE * len(y)), (len(y) - 1) // 2) if trims else 0
        usual = np.clip(y, ordered[cut], ordered[-1 - cut]) / 2 - np.median(y / 2, axis=0)
        size = float(abs(usual).max())
        self.scale = 2 * size * math.sqrt(np.square(usual / size).mean()) if size else 0.0
        self.scale = max(self.scale, self.data.noise, 1e-12 * abs(ordered[len(y) // 2]).max()) or 1
        reach, middle = _LARGEST * self.scale, ordered[len(y) // 2]
        y = np.clip(y, middle - reach, middle + reach) / self.scale
        self.low = float(np.sort(y[:, 0])[len(y) // 10])
        rises = self.rises(np.minimum(y, ordered[-1 - cut] / self.scale))
        self.process = Process(self.inputs, z, y, weight, rises)

    def _prior(self) -> tuple[Floats, Floats]:
        """The mean and the deviation of each setting."""
        length = tuned.LENGTH * math.sqrt(self.inputs.dim)
        noise = self.data.noise / self.scale or tuned.UNKNOWN_NOISE
        sizes = [tuned.LONG_SIZE, tuned.MIDDLE_SIZE, tuned.SHORT_SIZE]
        means = [1 / length] * (self.inputs.count - 1) + [1 / tuned.DRIFT_TIME, *sizes, noise]
        doubts = [tuned.LENGTH_DOUBT] * (self.inputs.count - 1) + [tuned.DRIFT_DOUBT]
        doubts += [tuned.SIZE_DOUBT] * 3
        doubts += [tuned.DECLARED_DOUBT if self.data.noise else tuned.NOISE_DOUBT]
        means, doubts = [*means, tuned.RELATIVE_NOISE], [*doubts, tuned.RELATIVE_DOUBT]
        return np.array([*map(math.log, means)]), np.array(doubts)

    def _learn(self, strides: Floats, steps: int) -> None:
        """Rprop, which needs only the signs of the slopes, towards the posterior's mode."""
        means, doubts = self._prior()
        reach = _REACH * doubts
        reach[NOISE] *= 3  # which may have been declared wrongly
        lowest, highest, before = means - reach, means + reach, np.zeros(len(means))
        highest[SIZES] = np.minimum(highest[SIZES], math.log(_LARGEST_SIZE))
        lowest[:TIME] -= 2 * reach[:TIME]  # an idle variable has no length
        if not self.drifts:
            lowest[TIME] = _STILL
            highest[TIME] = _STILL if self.settings[TIME] == _STILL else highest[TIME]
        for _ in range(steps):
            self.settings = np.clip(self.settings, lowest, highest)
            self.process.factorise(self.settings)
            inverse, alpha = self.process.precision()
            slopes = self.process.surprise_slopes(inverse, alpha)
            signs = np.sign(slopes + self._prior_slopes(self.settings - means, doubts))
            strides *= np.where(signs * before > 0, 1.3, np.where(signs * before < 0, 0.5, 1))
            np.clip(strides, _LEAST_STRIDE, _LONGEST_STRIDE, out=strides)
            self.settings, before = np.clip(self.settings - signs * strides, lowest, highest), signs
        # How far each reading lies from what the others predict.
        self.misses: Floats = np.sqrt(np.square(alpha).mean(axis=1)) / inverse.diagonal()

    def _prior_slopes(self, offsets: Floats, doubts: Floats) -> Floats:
        """Lengths are alike. Tails are those of Student's t, so that the readings can overrule."""
        lengths, common = offsets[:TIME], offsets[:TIME].mean()
        slopes = _pull(offsets, doubts)
        apart = _pull(lengths - common, tuned.AXIS_DOUBT)
        slopes[:TIME] = apart - apart.mean() + _pull(common, tuned.LENGTH_DOUBT) / len(lengths)
        if not self.drifts:
            slopes[TIME] = 0
        return slopes

    def _screen(self) -> None:
        """Leave out, worst first, the readings that the others contradict and none bears out."""
        self.process.factorise(self.settings)
        inverse, alpha = self.process.precision()
        is_open = (self.data.weight == 1) & self.data.is_measured
        for _ in range(1 + int(tuned.WILD_SHARE * len(alpha))):
            diagonal = np.maximum(inverse.diagonal(), 1e-300)
            deviates = abs(alpha).max(axis=1) / np.sqrt(diagonal)
            worst = int((deviates * is_open).argmax())
            if not deviates[worst] * is_open[worst] > tuned.WILD:
                break
            shares = inverse[worst] / diagonal[worst]
            rest = (
                inverse - np.outer(shares, inverse[worst]),
                alpha - np.outer(shares, alpha[worst]),
            )
            diagonal, is_open[worst] = np.maximum(rest[0].diagonal(), 1e-300), False
            others = (abs(rest[1]).max(axis=1) / np.sqrt(diagonal))[is_open]
            if len(others) == 0 or deviates[worst] < tuned.WILD * np.median(others) / _MAD:
                break
            unit = np.ascontiguousarray(self.data.z[:, : self.inputs.dim])
            ways = np.where(self.is_wild, np.inf, self.inputs.distances(unit, unit[worst]))
            ways[worst] = np.inf
            miss = alpha[worst] / inverse[worst, worst]
            beside = rest[1][ways.argmin()] / diagonal[ways.argmin()]
            if (miss * beside).sum() < (miss * miss).sum() / 4:
                self.is_wild[worst], (inverse, alpha) = True, rest
        scale = self.scale
        self._take_data(trims=False)
        self.settings[_SCALED] += math.log(scale / self.scale)


def _pull(offsets: Floats, doubts: Floats | float) -> Floats:
    return 10 * offsets / (4 * doubts * doubts + offsets * offsets)
