"""A fit with more than one answer: which tone did a slow logger record?

Six samples, a second apart, cannot tell a frequency from its aliases. One local fit would report
one of them and look perfect. Listing all the optima shows that the data leave four.
"""

import numpy as np

import pyniche

times = np.arange(6)
recorded = 1.5 * np.cos(2 * np.pi * 0.23 * times + 0.8)


def misfit(x):
    amplitude, hertz, phase = x
    return np.sum((amplitude * np.cos(2 * np.pi * hertz * times + phase) - recorded) ** 2)


bounds = {"amplitude": (0.1, 3), "hertz": (0, 2), "phase": (-np.pi, np.pi)}
result = pyniche.minimize(misfit, bounds, budget=1500, rng=0)
print(result.within(1e-6))
