"""A control script on a simulated rig. Stop it at any time; run it again, and it carries on.

Two magnet currents steer a beam through a slit. The magnets warm up, so the working points wander.
The detector is noisy and sometimes drops out, the supplies move in steps of 10 mA, and the total
current must never pass a limit. Neither current may change by more than 0.6 A at once.

    python control_rig.py [READINGS]    take at most that many readings this time
"""

import sys
from pathlib import Path

import numpy as np
from scipy.optimize import LinearConstraint

import pyniche

STUDY = Path("rig.db")
CURRENT_LIMIT = 5.5  # amperes, both magnets together
LONGEST_MOVE = 0.6
NOISE = 0.01


class Rig:
    def __init__(self, readings):
        self.readings, self.rng = readings, np.random.default_rng(readings)
        self.currents = None

    def working_points(self):
        """The third is the brightest, and lies beyond the limit."""
        warming = self.readings / 200 * np.array([0.2, -0.1])
        return np.array([(1.0, 3.0), (3.0, 0.8), (3.6, 3.9)]) + warming

    def set_currents(self, wanted):
        if wanted.sum() > CURRENT_LIMIT + 1e-9:
            raise RuntimeError("the magnets have quenched")
        if self.currents is not None and abs(wanted - self.currents).max() > LONGEST_MOVE + 1e-9:
            raise RuntimeError("a supply has tripped")
        self.currents = wanted

    def read_detector(self):
        self.readings += 1
        if self.rng.random() < 0.03:
            return None
        distances = np.linalg.norm(self.currents - self.working_points(), axis=1)
        return ([1.0, 0.95, 1.2] * np.exp(-(distances**2))).max() + self.rng.normal(0, NOISE)


def open_study():
    if STUDY.exists():
        return pyniche.Study.open(STUDY)
    bounds = {"magnet_a": (0, 4), "magnet_b": (0, 4)}
    return pyniche.Study.create(
        STUDY,
        bounds,
        budget=200,
        maximize=True,
        noise=NOISE,
        drift=True,
        step=0.01,
        linear=LinearConstraint([1, 1], ub=CURRENT_LIMIT),
        max_travel=LONGEST_MOVE,
        x0=[0, 0],
        gap=0.1,
        rng=0,
    )


def take_reading(study, rig):
    # A point that the last run set up but never read is still outstanding.
    batch = study.pending[:1] or study.ask(1)
    rig.set_currents(batch[0])
    study.tell(batch, rig.read_detector(), reason="detector dropped out")


if __name__ == "__main__":
    with open_study() as study:
        rig = Rig(readings=study.nfev)
        for _ in range(int(sys.argv[1]) if sys.argv[1:] else sys.maxsize):
            if study.done:
                break
            take_reading(study, rig)
        print(study.result().within(0.2))
        print("The safe working points are now at", rig.working_points()[:2].round(2).tolist())
