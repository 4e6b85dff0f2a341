"""Every tuned number of the regression, with what it trades.

Lengths are shares of the box's side. The spread is how far a typical point lies above the best.
Levels are in standard deviations of the readings, unless said otherwise.
"""

# When it leads.
LOUD = 3e-6  # of the spread; under fainter noise, descents place an optimum more closely
STILL_LOUD = 0.3  # of that, once it leads
FEWEST_READINGS = 8  # from which the spread is judged
UNRESOLVED = 0.03  # of the spread; a full pool that predicts worse leaves the work to descents
CELLS_A_BASIN = 6  # times d + 1; ... as does one that has fewer
READINGS_A_DESCENT = 50  # by which an estimate is weighed against those of later descents
DESCENTS_NEED = 3  # pools' worth of readings, without which they would not finish
NOISY_LIMIT = 1e-3  # a constraint with more noise keeps the regression in the lead
DROUGHT = 2.7  # times the readings of the last find, before a search stops

# The pool.
CELLS_A_DIMENSION = 80  # more resolve a finer landscape, and the time grows with their cube
FEWEST_CELLS = 200
MOST_CELLS = 700
OVERFLOW = 1.5  # times the capacity, beyond which cells are merged before the model sees them
MOST_RESIDUALS = 256  # more are modelled by their sum of squares
MOST_LIMITS = 8  # more are modelled by their largest

# Priors: the mean and the deviation of a logarithm.
LENGTH = 0.6  # of the longest component, over the root of the dimension
LENGTH_DOUBT = 1.0
AXIS_DOUBT = 0.3  # of one axis's length, about the mean of all; more finds idle variables sooner
LONG_SIZE, MIDDLE_SIZE, SHORT_SIZE = 1.5, 0.3, 0.005
SIZE_DOUBT = 2.0
DECLARED_DOUBT = 0.25  # of a declared noise; less holds on to a wrong one for longer
UNKNOWN_NOISE, NOISE_DOUBT = 0.02, 3.0
RELATIVE_NOISE, RELATIVE_DOUBT = 0.003, 0.7  # a share of the rise above the lowest readings
DRIFT_TIME, DRIFT_DOUBT = 1000.0, 1.5  # in readings
CHANGES_TRIED = (2.0, 20.0)  # times the noise, over all the readings, without `drift`
CHANGE_EVIDENCE = 25.0  # twice the log likelihood by which a changing function must win
CHANGE_READINGS = 100  # before which an undeclared change is not looked for

# Learning.
LEARNING_WORK = 2e7  # steps times the cube of the cells; more learns faster on large pools
FEWEST_STEPS, MOST_STEPS = 2, 8  # of a fit that has the last one to start from
FIRST_STEPS = 5  # times as many for any other, within this squared times the work
WILD = 5.0  # deviations from what the others predict; fewer drop true peaks until they are checked
WILD_SHARE = 0.03  # of the readings, at most
CHECK_WAY = 0.01  # from a wild reading to the one that checks it

# Basins.
STARTS = 16  # of descents on the model, besides the known basins
MOST_BASINS = 32
FINEST_HILL = 0.05  # of the noise; no difference of levels is taken to be known better
RIVALS = 2  # better basins from which a hill must part one
LEAST_PROMINENCE = 0.05  # deviations of that hill, for a basin that is worth readings
LISTED_PROMINENCE = 1.0  # ... for one as good as the best to be listed
SURE_PROMINENCE = 3.5  # ... and for a poor one, or for any to be converged
WORTHY_PROMINENCE = 0.7  # ... and for one to get its full share of readings
MARGIN = 2.0  # deviations of a constraint's model by which a row keeps inside
CONVERGED_WITHIN = 0.02  # two deviations of its place, unless `xtol` says otherwise
FARTHEST_ERROR = 0.2  # of a place along a direction that barely bends

# The next readings.
ROUND = 0.05  # of the readings, between fits; more is quicker, and plans on staler news
LATE_ROUND = 0.3  # the same once the pool is full
STALE = 0.04  # of the readings, which a result in the middle of a round may not reflect yet
LARGEST_ROUND = 512
MOST_CHOICES = 128  # in a round, beyond which they are taken again; each costs time
DRAWN_PROBES = 250  # over the box, and as many again around good readings
PROBES = 120  # of those, at which a hidden basin is watched for
PROBE_WAY = 0.2  # from those readings
HOPE = 0.3  # of the spread; ground that may be this close to the best is worth a look
SURPRISE = 3.5  # on the deviation there, since peaks are likelier than a normal tail says
RELEVANT = 0.1  # of the spread; a doubt below this hides little
FIRST_EXPLORING = 1.0  # the share of the readings that look for basins, at first
LAST_EXPLORING = 0.1  # ... and at the end of the budget
ASSUMED_READINGS = 60  # a dimension, after which it falls no further where there is no budget
STEADY_EXPLORING = 0.35  # ... but stays at this
CLOSE_ENOUGH = 0.006  # a place that is known this well gives way to the others
CLOSE_LEVEL = 1.5  # the same for its level, over the noise; less reads the optimum itself more
LESSER = 1.0  # of the spread; a basin this far above the wanted ones has half the weight
CANDIDATES = 320  # for the readings around all basins
NEAREST_CANDIDATE, FARTHEST_CANDIDATE = 0.04, 0.6
SCATTER = 0.003  # of each reading about its candidate, so that none is a repeat
RETREATS = 3  # halfway to the nearest reading, after a refusal; then they go to the latest
