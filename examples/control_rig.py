"""A control script on a simulated rig. Stop it at any time; run it again, and it carries on.

Two magnet currents steer a beam through a slit. The detector is noisy and sometimes drops out, the
supplies move in steps of 10 mA, and an interlock refuses to run above a total current.

    python control_rig.py [READINGS]    take at most that many readings this time
"""

import sys
from pathlib import Path

import numpy as np

import pyniche

STUDY = Path("rig.db")
CURRENT_LIMIT = 5.5  # amperes, both magnets together
NOISE = 0.02


class Rig:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)

    def set_currents(self, wanted):
        self.currents = np.round(wanted, 2)
        return self.currents

    def read_detector(self):
        if self.rng.random() < 0.03:
            return None
        # The third working point is the brightest, and beyond the limit.
        working_points = np.array([(1.0, 3.0), (3.2, 0.8), (3.5, 3.5)])
        distances = np.linalg.norm(self.currents - working_points, axis=1)
        return ([1.0, 0.95, 1.2] * np.exp(-(distances**2))).max() + self.rng.normal(0, NOISE)


def open_study():
    if STUDY.exists():
        return pyniche.Study.open(STUDY)
    bounds = {"magnet_a": (0, 4), "magnet_b": (0, 4)}
    return pyniche.Study.create(
        STUDY, bounds, budget=800, maximize=True, noise=NOISE, gap=0.1, rng=0
    )


def take_reading(study, rig):
    # A point that the last run set up but never read is still outstanding.
    batch = study.pending[:1] or study.ask(1)
    excess = batch[0].round(2).sum() - CURRENT_LIMIT
    if excess > 0:
        study.tell(batch, None, violation=excess, reason="interlock")
        return
    applied = rig.set_currents(batch[0])
    study.tell(batch, rig.read_detector(), x=applied, reason="detector dropped out")


if __name__ == "__main__":
    with open_study() as study:
        rig = Rig(seed=study.nfev)
        for _ in range(int(sys.argv[1]) if sys.argv[1:] else sys.maxsize):
            if study.done:
                break
            take_reading(study, rig)
        print(study.result().within(0.2))
