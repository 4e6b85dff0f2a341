"""The local searches, and which follows which.

When a search ends for a reason that has a cell, the first search there that suits the ground takes
over. After COLLAPSED, it starts a little way off, and proves the point by coming back to it.
"""

from niche_core.methods.auto.local.cma_es import CmaEs
from niche_core.methods.auto.local.newton import Newton
from niche_core.methods.auto.local.plateau import Plateau
from niche_core.methods.auto.local.quasi_newton import QuasiNewton
from niche_core.methods.auto.local.simplex import Simplex

DIRECT = [Simplex, CmaEs]

# By what a move expects of the ground.
FIRST = {"SMOOTH": [QuasiNewton, CmaEs], "ROUGH": [CmaEs]}

SUCCESSORS: dict[type, dict[str, list[type]]] = {
    QuasiNewton: {
        "SETTLED": [Newton],
        "STALLED": [Newton],
        "COLLAPSED": DIRECT,
        "ROUGH": DIRECT,
        "BLOCKED": [CmaEs],
        "FLAT": [Plateau],
    },
    Newton: {"ROUGH": DIRECT, "BLOCKED": [CmaEs], "FLAT": [Plateau]},
    Simplex: {"COLLAPSED": [Simplex], "ROUGH": [CmaEs], "BLOCKED": [CmaEs], "FLAT": [Plateau]},
    CmaEs: {"COLLAPSED": [CmaEs], "SMOOTH": [QuasiNewton], "FLAT": [Plateau]},
    Plateau: {"SMOOTH": [QuasiNewton]},
}
