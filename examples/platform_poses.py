"""Every solution of a mechanism: where can a platform on three legs be?

The lengths of the legs are measured, but they do not fix the pose. A solver that starts from one
guess finds one of the ways in which the machine can be assembled. The controller must know all.
"""

import numpy as np

import pyniche

# Points of the plane are complex numbers, in centimetres.
FEET = np.array([0, 15.91, 10j])
CORNERS = np.array([0, 17.04, 13.2 + 16.1j])  # of the platform, in its own frame
LEGS = np.array([14.98, 15.38, 12.0])


def leg_errors(pose):
    x, y, degrees = pose
    corners = x + 1j * y + CORNERS * np.exp(1j * np.radians(degrees))
    return np.abs(corners - FEET) - LEGS


bounds = {"x": (-16, 16), "y": (-16, 16), "degrees": (-180, 180)}
result = pyniche.least_squares(leg_errors, bounds, rng=0)

# The table may also have local minima, at which the legs come close but do not fit.
print(result.within(1e-9))
