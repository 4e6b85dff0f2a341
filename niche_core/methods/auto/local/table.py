"""The local searches, and which follows which.

When a search ends for a reason that has a cell, the first search there that suits the ground takes
over. After COLLAPSED, it starts a little way off, and proves the point by coming back to it.
"""

from niche_core.methods.auto.local.cma_es import CmaEs
from niche_core.methods.auto.local.constrained import Constrained
from niche_core.methods.auto.local.gauss_newton import GaussNewton
from niche_core.methods.auto.local.gradient import Gradient
from niche_core.methods.auto.local.newton import Newton
from niche_core.methods.auto.local.plateau import Plateau
from niche_core.methods.auto.local.quasi_newton import QuasiNewton
from niche_core.methods.auto.local.root_finder import RootFinder
from niche_core.methods.auto.local.simplex import PartSimplex, Simplex
from niche_core.methods.auto.local.trust_region import TrustRegion
from niche_core.methods.auto.local.zoom import Zoom

ON_VALUES = [TrustRegion, QuasiNewton, CmaEs]
DIRECT = [Simplex, CmaEs]
AFTER_MODEL = {
    "SETTLED": [Zoom, Newton],
    "STALLED": [QuasiNewton],
    "ROUGH": [QuasiNewton],
    "BLOCKED": [Constrained, QuasiNewton],
    "FLAT": [QuasiNewton],
}

# By what a move expects of the ground.
FIRST = {
    "SMOOTH": [Constrained, Zoom, RootFinder, Gradient, GaussNewton, PartSimplex, *ON_VALUES],
    "ROUGH": [CmaEs, Constrained],
}

SUCCESSORS: dict[type, dict[str, list[type]]] = {
    Zoom: {"SMOOTH": [RootFinder, Gradient, GaussNewton, *ON_VALUES]},
    RootFinder: {"SMOOTH": [Gradient, GaussNewton, *ON_VALUES]},
    Gradient: AFTER_MODEL | {"SMOOTH": [GaussNewton, *ON_VALUES]},
    PartSimplex: {"SMOOTH": ON_VALUES, "BLOCKED": ON_VALUES},
    GaussNewton: AFTER_MODEL | {"SMOOTH": [TrustRegion, QuasiNewton]},
    TrustRegion: AFTER_MODEL,
    Constrained: AFTER_MODEL | {"BLOCKED": [CmaEs]},
    QuasiNewton: {
        "SETTLED": [Zoom, Newton],
        "STALLED": [Newton],
        "COLLAPSED": DIRECT,
        "ROUGH": DIRECT,
        "BLOCKED": [Constrained, CmaEs],
        "FLAT": [Plateau],
    },
    Newton: {"ROUGH": DIRECT, "BLOCKED": [CmaEs], "FLAT": [Plateau]},
    Simplex: {"COLLAPSED": [Simplex], "ROUGH": [CmaEs], "BLOCKED": [CmaEs], "FLAT": [Plateau]},
    CmaEs: {
        "COLLAPSED": [CmaEs],
        "SMOOTH": [QuasiNewton],
        "BLOCKED": [Constrained, CmaEs],
        "FLAT": [Plateau],
    },
    Plateau: {"SMOOTH": [Gradient, GaussNewton, TrustRegion, QuasiNewton]},
}
