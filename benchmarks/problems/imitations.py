"""Small models with the difficulties of real simulators, which need only NumPy.

Each docstring names the difficulties. `auto` was tuned on TUNING, and never on HELD_OUT. The
reference optima in imitations.json come from `python benchmarks find_references`.
"""

import json
import zlib
from pathlib import Path

import numpy as np
from scipy.spatial.distance import pdist

from problems.field_problem import Builders, Problem, on_circle

REFERENCES = Path(__file__).with_suffix(".json")
TUNING, HELD_OUT = Builders(), Builders()
DESCENTS, FITS = ["slsqp", "lbfgsb"], ["trf"]
TURN = (-np.pi, np.pi)


def load(name):
    problem = (TUNING | HELD_OUT)[name]()
    problem.reference = json.loads(REFERENCES.read_text())[name]
    return problem


def numbered(count, **ranges):
    return {f"{name}{i}": pair for i in range(count) for name, pair in ranges.items()}


def jitter(x, size=None):
    """Like the error of an adaptive solver: it repeats at one point, and nowhere else."""
    phase = zlib.crc32(np.asarray(x).tobytes()) * 1e-3
    return np.sin(phase * np.arange(1, size + 1)) if size else np.sin(phase)


def chain_in_plane(turns):
    """The beads of a chain of unit links, as complex numbers."""
    return np.cumsum(np.exp(1j * np.cumsum(np.concatenate([[0, 0], turns]))))


@TUNING
def rotors():
    """Nine coupled rotors with threefold barriers, whose tips repel. Steep walls, parts."""
    rng = np.random.default_rng(1)
    hubs = 1.55 * (np.arange(9) % 3 + 1j * (np.arange(9) // 3)) + rng.normal(0, 0.1, 9)
    phase, field = rng.uniform(*TURN, (2, 9))
    first, second = np.triu_indices(9, 1)

    def energy(x):
        tips = hubs + 0.7 * np.exp(1j * x)
        walls = (0.8 / abs(tips[first] - tips[second])) ** 12
        return walls.sum() + np.cos(3 * x + phase).sum() + 0.8 * np.cos(x - field).sum()

    bounds = numbered(9, angle=TURN)
    return Problem(
        "rotors", bounds, 0.5, 0.01, 0.3, DESCENTS, energy, None, on_circle, periodic=list(bounds)
    )


@TUNING
def flat_cluster():
    """Seven Lennard-Jones atoms in a plane. Steep walls, copies, a nearly level far field."""

    def distances(x):
        return pdist(np.concatenate([[0, 0, x[0], 0], x[1:]]).reshape(7, 2))

    def energy(x):
        sixth = (distances(x) + 1e-9) ** -6
        return 4 * (sixth * (sixth - 1)).sum()

    bounds = numbered(11, x=(-2.5, 2.5))
    signature = lambda x: np.sort(distances(x))  # noqa: E731
    return Problem("flat_cluster", bounds, 1.2, 0.01, 0.1, DESCENTS, energy, None, signature)


@TUNING
def two_tones():
    """Two sines fitted to readings that come in seasons. Aliases."""
    rng = np.random.default_rng(2)
    t = (np.arange(-3, 4)[:, None] * 3 + rng.uniform(-0.5, 0.5, (7, 9))).ravel()

    def curve(x):
        return x[1] * np.sin(x[0] * t + x[2]) + x[4] * np.sin(x[3] * t + x[5])

    measured = curve([1.3, 3, 0.4, 17.1, 1.5, -2]) + rng.normal(size=len(t))
    bounds = {"slow": (0.5, 5), "a": (0, 6), "p": TURN, "fast": (5, 40), "b": (0, 6), "q": TURN}
    return Problem(
        "two_tones", bounds, 62, 0.5, 1.5, FITS, None, lambda x: curve(x) - measured,
        log=["slow", "fast"], periodic=["p", "q"],
    )  # fmt: skip


@TUNING
def compartments():
    """Seven rates of a drug's uptake and exchange, over eight decades. Jitter, sloppy."""
    rng, t = np.random.default_rng(3), np.geomspace(0.05, 40, 20)

    def levels(x):
        uptake, out, away, back, convert, clear, volume = x
        rates = [
            [-uptake, 0, 0, 0],
            [uptake, -out - away - convert, back, 0],
            [0, away, -back, 0],
            [0, convert, 0, -clear],
        ]
        decays, modes = np.linalg.eig(rates)
        weights = np.linalg.lstsq(modes, [1, 0, 0, 0])[0]
        return ((modes * weights)[[1, 3]] @ np.exp(np.outer(decays, t))).real.ravel() / volume

    truth = levels([2, 0.2, 0.8, 0.15, 0.3, 0.5, 1])
    error = 0.04 * truth + 0.003
    measured = truth + error * rng.normal(size=40)

    def residuals(x):
        return (levels(x) * (1 + 1e-6 * jitter(x, 40)) - measured) / error

    bounds = numbered(7, rate=(1e-4, 1e4))
    return Problem("compartments", bounds, 1500, 0.5, 1, FITS, None, residuals, log=list(bounds))


@TUNING
def spectrum():
    """Four Lorentzian lines fitted to a spectrum of six. Copies, parts."""
    rng, t = np.random.default_rng(4), np.linspace(0, 10, 80)[:, None]

    def curve(x):
        return (x[1::3] / (1 + ((t - x[::3]) / x[2::3]) ** 2)).sum(axis=1)

    lines = [1, 5, 0.15, 2.5, 4, 0.25, 4.2, 6, 0.1, 6, 3.5, 0.3, 7.3, 5, 0.15, 9, 4.5, 0.2]
    measured = curve(np.array(lines)) + rng.normal(0, 0.2, 80)
    bounds = numbered(4, place=(0, 10), height=(0, 10), width=(0.05, 2))
    return Problem(
        "spectrum", bounds, 300, 1, 2, FITS, None, lambda x: (curve(x) - measured) / 0.2,
        log=[name for name in bounds if "width" in name],
    )  # fmt: skip


@TUNING
def depots():
    """Four depots that serve forty towns, each from the nearest. Kinks, copies."""
    rng = np.random.default_rng(5)
    towns = rng.uniform(1, 9, (8, 2)) @ [1, 1j] + rng.normal(0, 0.5, (5, 8, 2)) @ [1, 1j]

    def ways(x):
        return abs(towns.reshape(-1, 1) - (x[::2] + 1j * x[1::2])).min(axis=1)

    bounds = numbered(4, x=(0, 10), y=(0, 10))
    return Problem("depots", bounds, 16, 0.02, 0.3, DESCENTS, lambda x: ways(x).sum(), None, ways)


@TUNING
def coating():
    """Five layers that should keep glass from reflecting over a band. Aliases, walls of the box."""
    waves, indices = 2 * np.pi / np.linspace(420, 680, 14), [2.3, 1.38, 2.3, 1.7, 1.38]

    def residuals(x):
        admittance = np.full(14, 1.52 + 0j)
        for index, tangent in zip(indices, 1j * np.tan(np.outer(x * indices, waves)), strict=True):
            admittance = (admittance + index * tangent) / (1 + admittance * tangent / index)
        amplitude = 100 * (1 - admittance) / (1 + admittance)
        return np.concatenate([amplitude.real, amplitude.imag])

    bounds = numbered(5, thickness=(5, 300))
    return Problem("coating", bounds, 400, 1, 0.3, FITS, None, residuals, lambda x: x / 50)


@TUNING
def reactor():
    """A yield with six peaks, a setting that barely matters and one that is idle. Jitter."""
    rng = np.random.default_rng(6)
    centres, heights = rng.uniform(0.15, 0.85, (6, 4)), np.linspace(1, 0.8, 6)
    shapes = np.linalg.qr(rng.normal(size=(6, 4, 4)))[0] * np.array([5, 8, 15, 40])[:, None]

    def loss(x):
        squares = ((shapes @ (x[:4] - centres)[..., None]) ** 2).sum(axis=(1, 2))
        return -(heights / (1 + squares)).sum() + 1e-4 * (x[4] - x[0]) ** 2 + 1e-7 * jitter(x)

    bounds = numbered(6, setting=(0, 1))
    return Problem("reactor", bounds, 0.6, 1e-3, 0.05, DESCENTS, loss, None, lambda x: x[:4])


@TUNING
def antenna():
    """The places of five pairs of radiators, for the lowest side lobe in decibels. Kinks."""
    sines = np.pi * np.linspace(0.16, 1, 60)

    def side_lobe(x):
        return 20 * np.log10(abs(np.cos(np.outer(sines, x)).sum(axis=1)).max() / 5)

    bounds = numbered(5, place=(0.2, 11))
    return Problem("antenna", bounds, 3, 0.1, 0.3, ["slsqp", "cma"], side_lobe, None, np.sort)


@TUNING
def sensors():
    """Ten sensors placed from the ranges to their neighbours, some of which can flip. Parts."""
    rng = np.random.default_rng(7)
    anchors, truth = np.array([0, 10, 10j, 10 + 10j]), rng.uniform(1, 9, (10, 2)) @ [1, 1j]
    everything = np.concatenate([truth, anchors])
    apart = abs(truth[:, None] - everything)
    own, other = np.repeat(range(10), 4), np.argsort(apart)[:, 1:5].ravel()
    measured = apart[own, other] + rng.normal(0, 0.05, 40)

    def residuals(x):
        places = np.concatenate([x[::2] + 1j * x[1::2], anchors])
        return (abs(places[own] - places[other]) - measured) / 0.05

    bounds = numbered(10, x=(0, 10), y=(0, 10))
    return Problem("sensors", bounds, 700, 0.5, 1, FITS, None, residuals, np.asarray)


@HELD_OUT
def folding():
    """A chain of twelve beads in a plane, of which some attract. Steep walls, mirror images."""
    sticky = np.array([1, 0, 1, 1, 0, 1, 0, 0, 1, 1, 0, 1])
    first, second = np.triu_indices(12, 2)
    pull = np.where(sticky[first] & sticky[second], 1, 0.3)

    def distances(x):
        beads = chain_in_plane(x)
        return abs(beads[first] - beads[second])

    def energy(x):
        sixth = (distances(x) + 1e-9) ** -6
        return 4 * (sixth * (sixth - pull)).sum() + (1 - np.cos(x)).sum() / 4

    bounds = numbered(10, turn=(-2.2, 2.2))
    return Problem("folding", bounds, 0.25, 0.01, 0.5, DESCENTS, energy, None, distances)


@HELD_OUT
def ion_trap():
    """Ten ions in an oval trap. Poles, copies, soft modes."""

    def energy(x):
        ions = x.reshape(10, 2)
        return (1 / (pdist(ions) + 1e-9)).sum() + (ions**2 @ [1, 1.05]).sum()

    def signature(x):
        return np.sort(pdist(x.reshape(10, 2)))

    bounds = numbered(10, x=(-2.5, 2.5), y=(-2.5, 2.5))
    return Problem("ion_trap", bounds, 1.5, 1e-3, 0.05, DESCENTS, energy, None, signature)


@HELD_OUT
def relaxation():
    """Three Cole-Cole terms fitted to a dielectric with five. Jitter, sloppy, copies."""
    rng, omega = np.random.default_rng(11), 1j * np.geomspace(1e-4, 1e6, 30)[:, None]

    def curve(x):
        return (x[::3] / (1 + (omega * x[1::3]) ** x[2::3])).sum(axis=1) + 2

    truth = curve(np.array([9, 1e3, 1, 7, 8, 0.9, 5, 0.05, 1, 3, 5e-4, 0.9, 1.5, 6e-6, 1]))
    measured = truth * (1 + rng.normal(0, 0.01, (30, 2)) @ [1, 1j])

    def residuals(x):
        miss = (curve(x) - measured) / (0.01 * abs(truth))
        return np.concatenate([miss.real, miss.imag]) + 1e-5 * jitter(x, 60)

    bounds = numbered(3, strength=(0.01, 100), time=(1e-8, 1e6), shape=(0.9, 1))
    log = [name for name in bounds if "shape" not in name]
    return Problem("relaxation", bounds, 6000, 1, 2, FITS, None, residuals, log=log)


@HELD_OUT
def echoes():
    """The delays and sizes of two echoes of an ultrasonic pulse. Aliases, copies, idle delays."""
    rng, t = np.random.default_rng(12), np.linspace(0, 20, 120)[:, None]

    def curve(x):
        lag = t - x[::2]
        return (x[1::2] * np.exp(-(lag**2) / 3) * np.cos(6 * lag)).sum(axis=1)

    measured = curve(np.array([6.2, 4, 13.5, 3])) + rng.normal(0, 0.5, 120)
    bounds = numbered(2, delay=(0, 20), size=(0, 8))
    return Problem("echoes", bounds, 160, 1, 2, FITS, None, lambda x: 2 * (curve(x) - measured))


@HELD_OUT
def spin_glass():
    """Fourteen planar spins with random couplings and easy axes. Parts."""
    rng = np.random.default_rng(13)
    couplings = np.triu(rng.normal(size=(14, 14)) * (rng.random((14, 14)) < 0.4), 1)
    axes, fields = rng.uniform(*TURN, (2, 14))

    def energy(x):
        own = 0.8 * np.cos(2 * (x - axes)) + 0.3 * np.cos(x - fields)
        return (couplings * np.cos(x[:, None] - x)).sum() - own.sum()

    bounds = numbered(14, spin=TURN)
    return Problem(
        "spin_glass", bounds, 0.95, 0.01, 0.3, DESCENTS, energy, None, on_circle,
        periodic=list(bounds),
    )  # fmt: skip


@HELD_OUT
def broken_line():
    """A line with two bends, fitted to a zigzag by least absolute deviations. Kinks, copies."""
    rng, t = np.random.default_rng(14), np.linspace(0, 10, 50)
    measured = np.interp(t, [0, 2, 4.5, 6, 8, 10], [0, 3, 0.5, 3.5, 1, 3]) + rng.laplace(0, 0.1, 50)

    def curve(x):
        return x[0] + x[1] * t + x[3] * abs(t - x[2]) + x[5] * abs(t - x[4])

    def deviations(x):
        return abs(curve(x) - measured).sum()

    bounds = {"level": (-15, 15), "slope": (-3, 3)} | numbered(2, place=(0, 10), bend=(-3, 3))
    return Problem("broken_line", bounds, 6, 0.1, 1, ["slsqp", "cma"], deviations, None, curve)


@HELD_OUT
def linkage():
    """A four-bar linkage whose coupler should pass eight points. Failures, sloppy."""
    cranks = np.linspace(0, 2 * np.pi, 8, endpoint=False)
    wanted = 2 + 2j + 1.2 * np.cos(cranks) + 0.5j * np.sin(cranks) + 0.25j * np.cos(2 * cranks)

    def residuals(x):
        crank, coupler, rocker, ground, tilt, phase, along, across = x
        pin = crank * np.exp(1j * (cranks + phase))
        diagonal = ground * np.exp(1j * tilt) - pin
        cosine = (coupler**2 + abs(diagonal) ** 2 - rocker**2) / (2 * coupler * abs(diagonal))
        if abs(cosine).max() > 1:
            return np.full(16, np.nan)  # it cannot be assembled
        heading = diagonal / abs(diagonal) * np.exp(1j * np.arccos(cosine))
        miss = pin + (along + 1j * across) * heading - wanted
        return 20 * np.concatenate([miss.real, miss.imag])

    bounds = {"crank": (0.2, 2), "coupler": (1, 6), "rocker": (1, 6), "ground": (1, 6)}
    bounds |= {"tilt": TURN, "phase": TURN, "along": (-5, 5), "across": (-5, 5)}
    return Problem("linkage", bounds, 95, 0.5, 1, FITS, None, residuals, periodic=["tilt", "phase"])
