"""The registry of methods and of their options."""

import math
import reprlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

from niche_core.method import Method
from niche_core.methods import (
    adaptive,
    clustering,
    ratio,
    repulsive,
    species,
    subswarms,
    topologies,
)
from niche_core.methods.auto.scheduler import Auto
from niche_core.methods.swarm_method import WALLS
from pyniche._inputs import checks
from pyniche.errors import unknown

Check: TypeAlias = Callable[[str, Any], Any]


@dataclass(frozen=True)
class Entry:
    build: Callable[..., Method]
    options: Mapping[str, Check]
    # Raise this when the method's state or behaviour changes: stored searches then restart.
    version: int = 1
    most_variables: int = 100_000
    # Only a method that finishes its optima one by one can use `xtol`, `jac` or equalities,
    # keep unordered choices apart, follow a drift, or stop itself.
    searches_locally: bool = False


def _one_of(*choices: str) -> Check:
    def check(name: str, value: Any) -> str:
        if not isinstance(value, str) or value not in choices:
            raise unknown(name, value, choices)
        return value

    return check


def _or_none(check: Check) -> Check:
    return lambda name, value: None if value is None else check(name, value)


_count = partial(checks.whole, least=1)
_share = partial(checks.number, most=1)
_gain = partial(checks.number, most=100)
_FLIGHT: dict[str, Check] = {"inertia": _gain, "wall": _one_of(*WALLS)}
_COGNITIVE = _FLIGHT | {"cognitive": _gain}
_SOCIAL = _FLIGHT | {"social": _gain}
_SWARM = _COGNITIVE | _SOCIAL

REGISTRY = {
    "auto": Entry(Auto, {}, version=10, most_variables=500, searches_locally=True),
    "r2pso": Entry(topologies.RingOfTwo, _SWARM),
    "r3pso": Entry(topologies.RingOfThree, _SWARM),
    "r2pso-lhc": Entry(partial(topologies.HillClimbers, group=2), _SWARM),
    "r3pso-lhc": Entry(partial(topologies.HillClimbers, group=3), _SWARM),
    "gbest": Entry(topologies.Star, _SWARM),
    "four-clusters": Entry(topologies.FourClusters, _SWARM),
    "von-neumann": Entry(topologies.VonNeumann, _SWARM),
    "social-star": Entry(partial(topologies.Star, cognitive=0), _SOCIAL),
    "social-ring": Entry(partial(topologies.RingOfThree, cognitive=0), _SOCIAL),
    "cognition": Entry(partial(topologies.Loners, social=0), _COGNITIVE),
    "fer-pso": Entry(ratio.FitnessRatio, _SWARM),
    "nn-fpso": Entry(
        ratio.NearNeighbourForces,
        _COGNITIVE
        | {"attraction": _gain, "repulsion": _gain, "form": _one_of("stable", "damped", "printed")},
    ),
    "spso": Entry(
        species.Speciation,
        _SWARM
        | {
            "radius": checks.number,
            "max_size": _or_none(_count),
            "duplicates": _one_of("keep", "restart"),
        },
    ),
    "anpso": Entry(
        adaptive.AdaptiveNiches,
        _SWARM
        | {
            "steps": partial(_count, most=250),
            "max_size": _or_none(_count),
            "edges": _one_of("counter", "close"),
        },
    ),
    "kpso": Entry(
        clustering.Clusters,
        _SWARM | {"k": _or_none(_count), "max_k": _count, "period": _count, "restarts": _count},
    ),
    "arpso": Entry(
        repulsive.AttractiveRepulsive, _SWARM | {"low_diversity": _share, "high_diversity": _share}
    ),
    "espso": Entry(
        species.StalledSeeds, _SWARM | {"patience": _count, "size": _count, "radius": checks.number}
    ),
    "nichepso": Entry(
        subswarms.Subswarms,
        _SWARM | {"threshold": _share, "merge_distance": _share, "max_radius": _share},
    ),
}

METHODS: tuple[str, ...] = tuple(REGISTRY)


def check_method(method: Any) -> str:
    if not isinstance(method, str):
        raise TypeError(f"method: expected a name from pyniche.METHODS, got {reprlib.repr(method)}")
    if method not in REGISTRY:
        raise unknown("method", method, METHODS)
    return method


def check_options(method: str, options: Any) -> dict[str, Any]:
    if options is None:
        return {}
    if not isinstance(options, Mapping):
        raise TypeError(f"options: expected a mapping, got {reprlib.repr(options)}")
    known = REGISTRY[method].options
    for name in options:
        if name not in known:
            raise unknown(f"options of {method}", name, known)
    return {name: known[name](f"options[{name!r}]", value) for name, value in options.items()}


def default_population(dim: int, budget: int | None) -> int:
    """Balance particles against generations, of which more dimensions need more."""
    if budget is None:
        return 100
    return min(max(round(math.sqrt(2 * budget / max(dim, 2))), 10), 1000, budget)
