"""The share of Branke's moving peaks that a method holds over time.

Ten peaks in a box of side 100 each move by 1 in a period, and change their height and width. They
do so in one jump, or steadily. A peak is held if a listed point is within 0.5 of where it is now.
Peaks that another covers do not count, nor does the first period. Each peer runs with every setting
of its list, and is given the best.
"""

import argparse
import itertools
from functools import partial

import numpy as np

import pyniche
from pyniche.problems.competition import map_on_cores

import scorer
from markdown_table import print_header, print_row
from seeds import parse_with_seeds

PEAKS, SIDE, HELD_WITHIN = 10, 100, 0.5
PERIODS, PERIOD_A_DIMENSION, LOOKS_A_PERIOD = 8, 250, 10
RESTART_PERIODS = (0.25, 0.5, 1)
SWARM_SETTINGS = list(itertools.product((20, 60), (2, 10), (0, 1)))


class MovingPeaks:
    """After Branke (1999): cones as in his second scenario, or smooth bells. It keeps the time."""

    def __init__(self, dim, shape, is_steady, seed):
        rng = np.random.default_rng([dim, seed])
        ways = rng.normal(size=(PERIODS + 2, PEAKS, dim))
        ways /= np.linalg.norm(ways, axis=2, keepdims=True)
        severities = rng.normal(size=(2, PERIODS + 2, PEAKS))
        self.centres = folded(rng.uniform(0, SIDE, (PEAKS, dim)) + ways.cumsum(0), 0, SIDE)
        self.heights = folded(50 + 7 * severities[0].cumsum(0), 30, 70)
        self.widths = folded(rng.uniform(1, 12, PEAKS) + severities[1].cumsum(0), 1, 12)
        self.shape, self.is_steady, self.bounds = shape, is_steady, [(0, SIDE)] * dim
        self.now, self.period = 0, PERIOD_A_DIMENSION * dim

    def current(self):
        epoch, rest = divmod(self.now, self.period)
        share = self.is_steady * rest / self.period
        paths = self.centres, self.heights, self.widths
        return [path[epoch] + share * (path[epoch + 1] - path[epoch]) for path in paths]

    def value(self, x):
        centres, heights, widths = self.current()
        squares = ((x - centres) ** 2).sum(axis=1)
        if self.shape == "cones":
            return (heights - widths * np.sqrt(squares)).max()
        return (heights / (1 + widths * squares / 100)).max()

    def share_held(self, listed):
        centres, heights, _ = self.current()
        visible = centres[[self.value(x) for x in centres] <= heights]
        return scorer.are_found(visible, listed, HELD_WITHIN).mean()


def folded(path, low, high):
    return high - np.abs((path - low) % (2 * (high - low)) - (high - low))


# A method yields each point, with a function that returns its listed points; it is sent the value.


def drifting(peaks, seed):
    optimizer = pyniche.Optimizer(peaks.bounds, maximize=True, drift=True, gap=np.inf, rng=seed)
    while True:
        batch = optimizer.ask(1)
        optimizer.tell(batch, (yield batch.x[0], lambda: optimizer.result().xl))


def restarted(periods, peaks, seed):
    """It lists the rows of the run under way, and those of the last."""
    rng, last = np.random.default_rng(seed), np.empty((0, len(peaks.bounds)))
    keywords = {"budget": int(periods * peaks.period), "gap": np.inf, "xtol": HELD_WITHIN / 5}

    def listed():
        return np.concatenate([last, optimizer.result().xl])

    while True:
        optimizer = pyniche.Optimizer(peaks.bounds, maximize=True, rng=rng, **keywords)
        while not optimizer.done:
            batch = optimizer.ask(1)
            optimizer.tell(batch, (yield batch.x[0], listed))
        last = optimizer.result().xl


def ring_swarm(size, interval, kick, peaks, seed):
    """`r3pso`, which lists all its memories, and measures them again every few generations.

    A swarm that has converged cannot follow, so its velocities may get a kick at that time.
    """
    rng = np.random.default_rng(seed)
    x = rng.uniform(0, SIDE, (size, len(peaks.bounds)))
    velocity, memory, remembered = np.zeros_like(x), x.copy(), np.full(size, -np.inf)
    for generation in itertools.count(1):
        for i in range(size):
            value = yield x[i], memory.copy
            if value > remembered[i]:
                memory[i], remembered[i] = x[i], value
        if generation % interval == 0:
            for i in range(size):
                remembered[i] = yield memory[i], memory.copy
            velocity += kick * rng.normal(size=x.shape) / np.sqrt(x.shape[1])
        ring = (np.arange(size)[:, None] + [-1, 0, 1]) % size
        leaders = memory[ring[np.arange(size), remembered[ring].argmax(axis=1)]]
        pulls = rng.uniform(0, 2.05, (2, *x.shape))
        velocity = 0.7298 * (velocity + pulls[0] * (memory - x) + pulls[1] * (leaders - x))
        x = folded(x + velocity, 0, SIDE)


METHODS = {
    "`drift=True`": [drifting],
    "`auto`, restarted": [partial(restarted, periods) for periods in RESTART_PERIODS],
    "`r3pso`, measured again": [partial(ring_swarm, *each) for each in SWARM_SETTINGS],
}


def trial(task):
    method, landscape, seed = task
    peaks, shares = MovingPeaks(*landscape, seed), []
    points, gap = method(peaks, seed), peaks.period // LOOKS_A_PERIOD
    x, listed = next(points)
    for now in range(PERIODS * peaks.period):
        peaks.now = now
        x, listed = points.send(peaks.value(x))
        if now > peaks.period and now % gap == gap // 2:
            shares.append(peaks.share_held(listed()))
    return np.mean(shares)


def best_share(settings, landscape, seeds):
    tasks = [(method, landscape, seed) for method in settings for seed in seeds]
    return np.reshape(map_on_cores(trial, tasks), (len(settings), -1)).mean(axis=1).max()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    arguments = parse_with_seeds(parser, runs=3)
    seeds = arguments.seeds
    print_header("D", "Peaks", "Motion", *METHODS)
    rows = []
    for landscape in itertools.product((2, 5, 10), ("cones", "bells"), (False, True)):
        rows.append([best_share(each, landscape, seeds) for each in METHODS.values()])
        motion = "steady" if landscape[2] else "jumps"
        print_row(*landscape[:2], motion, *(f"{share:.2f}" for share in rows[-1]))
    print_row("Mean", "", "", *(f"{share:.3f}" for share in np.mean(rows, axis=0)))
