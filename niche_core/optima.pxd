# What is known of an optimum. The table of them is described in optima.py.

# What shows that a row is an optimum, weakest first.
cdef enum Evidence:
    SAMPLED    # none: it is the best evaluation of its basin, and no search has ended there
    STALLED    # none: the search was still descending when it gave up
    RUGGED     # it is a low point of rough ground
    FORECAST   # the search was closing in, and was left since the optimum is a lesser one
    MODELLED   # a model put an optimum close by, and finishing it was left for later
    INHERITED  # an earlier release called it converged; it has yet to be tested
    LEVEL      # it lies on a plateau, and nothing lower was found around the rim
    PROVEN     # a test passed; see "What `converged` means" in docs/auto.md

# How a coordinate takes part in a flat valley.
cdef enum Flatness:
    DETERMINED
    COMBINED  # it moves together with others
    IDLE      # it moves alone

cdef struct Finding:
    int evidence
    double radius     # how far off its position may be
    double precision  # how far off its cost may be; on a plateau, the height of the rim

cdef enum:
    CITED = 8  # evaluations that a row can cite
