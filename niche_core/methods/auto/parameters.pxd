# Every tuned number of `auto`, with what it trades.
#
# Lengths are shares of the box's side, unless said otherwise. The spread is how far a typical
# sample lies above the best. Not here are the constants of published formulas, and the sizes of
# C arrays.
#
# Each name is replaced by its number when the C is written, so none costs anything at run time.
# Use `cimport ….parameters as tuned`: with `from`, Cython does not see that this file has changed.

cdef extern from *:
    # Rounding and noise
    const double LAST_BITS "1e-15"  # a relative change that a double can barely hold
    const double ROUNDING "1e-14"  # relative differences of cost that mean nothing
    const double VISIBLE "1e-13"  # a relative change that values with all their digits would show
    const double CLEAR_OF_ROUNDING "1e-11"  # less takes rounding for a hill; more hides low hills
    const double CLEAR_OF_NOISE "5.0"  # deviations; fewer take luck for a hill, more merge optima
    const double TIE_OF_NOISE "2.0"  # deviations within which costs are equally good
    const Py_ssize_t REPEATS "8"  # of a point under noise; more estimate it better, and cost more
    const double WILD "6.0"  # deviations from the other repeats at which one is ignored
    const Py_ssize_t NOISE_SITES "64"  # more map the noise better, and take longer to search
    const double SITE_RADIUS "0.02"  # repeats this near to a site update it
    # degrees of freedom kept; more steady it, fewer follow a change
    const double NOISE_MEMORY "24.0"
    # on a measured deviation, since too low an estimate does more harm
    const double NOISE_MARGIN "1.1"
    const double LOUDER "2.0"  # a deviation this many times the expected one replaces it
    # ... as does one this many times less; eight repeats often understate
    const double QUIETER "3.5"
    const Py_ssize_t MOST_RESTARTS "4"  # of a job whose value or noise turned out wrong
    const double FAINT "3e-5"  # of the spread; under more noise, a descent needs wide stencils

    # Scales
    const Py_ssize_t TYPICAL_SAMPLES "256"  # from which the typical cost is taken
    const double TYPICAL_QUANTILE "0.33"  # low, since costs may explode towards the walls
    const double RANGE_SHARE "0.1"  # of all values, for a spread where no sample is feasible
    const double TIE "1e-8"  # of the spread; optima this close to the best are wanted as well
    const double NEGLIGIBLE "2e-3"  # of the gap; more ends descents sooner, and lists their slopes
    const double DISTANT "0.1"  # a dimension; a nearer optimum may be a ripple on the same funnel
    const double WALL_HEIGHT "200.0"  # spreads, of 1/8 of the samples; less takes in polynomials
    const double ROUGHNESS_RATE "0.15"  # how fast the share of rough descents follows the latest

    # Grid
    const double LEAST_SHIFT "1e-12"  # smaller ones come from the trip through the caller's units
    const double SHIFT_OVER_MEDIAN "6.0"  # larger shifts are not rounding; even rounding reaches 2
    const double GRID_SLACK "4.0"  # on that bound, before a step that was learnt is cut
    const double OFF_GRID "1.0031"  # on a step that is learnt, so that none lands exactly
    const double GRID_MEMORY "0.998"  # lets a step that was overestimated shrink
    const double COARSE_STEP "1e-6"  # a grid beyond this rules out fine stencils

    # Effort, whose numbers only that module uses. With no budget, a short one is assumed.
    const Py_ssize_t ASSUMED_BUDGET "1000"
    const double ASSUMED_ROUNDS "8.0"  # fewer give a first result sooner, and waste more lanes
    const double MODELLED_BUDGET "20000.0"  # with a larger one, thinking is the dearer part
    const double MODELLING_FALL "1.5"  # beyond it; less makes long runs of cheap functions slow
    const Py_ssize_t EARLY_EVALUATIONS "5000"  # more model vectors for longer, and delay `deepen`
    const double FEW_ROUNDS "50.0"  # a budget of so few is modelled, however large
    const double HURRIED_ROUNDS "25.0"  # with fewer left, none is spent on screening a start
    const double LAST_START "2.6"  # rounds; with fewer left, searches under way get the lanes
    const double ROUNDS_SHARE "0.7"  # of the rounds left, in which a search plans to end
    const double ROUNDS_LAG "2.0"  # ... less these, for the last steps cannot be hurried
    const double LANE_SHARE "0.37"  # of the points in flight; more finishes one basin, not several
    const double LAST_CHECK "8.0"  # evaluations before the end, when a change is looked for
    const double FIRST_ROUND "0.03"  # of the budget; more picks better starts, and delays the first
    const double LAST_ROUNDS "0.2"  # of the budget left; later samples would never be searched from
    const double DEAR_SEARCH "300.0"  # evaluations a dimension; checking it would cost as many
    const double CHECK_SHARE "0.3"  # of the budget left, beyond which polishing does that later
    const double AMPLE_CHECK_SHARE "0.05"  # ... or of that spent, since a lower one may yet turn up
    # of a descent for each optimum: with less left, they are finished
    const double FINISHING_SHARE "0.7"
    const double RESERVE "0.1"  # ... but no sooner than this share of the budget before its end
    const double LAST_DESCENT "0.5"  # ... or only this share of one descent is left
    const Py_ssize_t MODELLED_UP_TO "32"  # dimensions; the time grows with their cube and more
    const Py_ssize_t SIMPLEX_UP_TO "3"  # in more it flattens, and evolution is quicker
    const Py_ssize_t EVEN_UP_TO "8"  # in more, a short run of an even sequence is no better
    const Py_ssize_t CORNERS_UP_TO "3"  # there a whole Hessian costs less than learning it
    const Py_ssize_t FRAME_CORNERS_UP_TO "4"  # in more, probes are cheaper than all corners
    const Py_ssize_t LONG_DESCENTS_FROM "4"  # in fewer, a hill test saves too little
    const Py_ssize_t MOST_LARGE_JOBS "64"  # in many dimensions, where each takes much memory

    # The rate of discovery
    const double HASTE_FADING "0.59"  # a fruitless start; more finds twins sooner, and repeats work
    const double LEAST_HASTE "0.1"  # less follows every descent to its very end
    const double DROUGHT "2.7"  # times the evaluations of the last find, before a search stops
    const double FRUITLESS_STARTS "16.0"  # ... and so many at least; more finds smaller basins
    const double STARTS_A_DIMENSION "1.0"  # further ones
    const double LONGEST_DROUGHT "5000.0"  # further evaluations, where no start ever comes
    # the price of those starts, in whole descents; more stops later
    const double DRY_DESCENTS "2.3"
    const double POLE_PATIENCE "4000.0"  # evaluations before a search that has seen a pole may stop

    # Debts, such as optima that are still to be finished
    # evaluations for each that finds; more proves sooner, and finds later
    const double URGENCY "0.25"
    const double CLOSING_URGENCY "3.0"  # the same, when the search may end
    const double PLENTY "40.0"  # descents, after which the urgency is reached
    # ... or so many, until one optimum is proven; more lists slopes longer
    const double TRIAL "16.0"
    const double DRY_ENOUGH "7.0"  # ... or the next find is so many times overdue

    # The change detector
    const double CHECK_EVERY "100.0"  # evaluations; fewer notice a change sooner, and cost more
    const double CHECK_AGE "8.0"  # evaluations, before which no check is made at all
    const double CHECK_GAP "0.02"  # ... or this share of all so far
    const double CHANGE_DEVIATIONS "10.0"  # of those; more miss a steady drift
    const double LEAST_CHANGE "1e-6"  # of the spread; less is the jitter of a solver

    # Coverage. The weights are fitted, on the log odds.
    const Py_ssize_t JUDGED_SAMPLES "96"  # more steady it, and slow every result
    const Py_ssize_t WITNESSES "512"  # the latest evaluations, among which hills are sought
    const double SUREST "0.98"  # no one sign counts for more
    const double MOST_REACH "1.5"  # a longer way only says that the start was in a corner
    const double COVERAGE_BIAS "-3.51"
    const double NOVELTY_WEIGHT "-0.58"
    const double ORDER_WEIGHT "0.81"
    const double CLEARANCE_WEIGHT "-3.02"
    const double REACH_WEIGHT "2.01"
    const double HILLS_WEIGHT "-1.53"
    const double CLOSENESS_WEIGHT "3.21"

    # Store and archive
    const Py_ssize_t MOST_LANDMARKS "16384"  # more map the box better, and take memory
    const Py_ssize_t MOST_OPTIMA "4096"  # more take memory, and time at each new one
    const Py_ssize_t TREE_EFFORT "16"  # leaves opened; more find truer neighbours, and cost time
    const double FEW_RIPPLES "40.0"  # lesser optima, at which the ground counts as half rippled
    const double FIRST_DOUBT "0.25"  # in forecasts, before any was tested
    const double DOUBT_RATE "0.4"  # how fast the doubt rises with a forecast that failed
    const double TRUST_RATE "0.1"  # ... and falls with one that held
    const double MOST_DOUBT "0.5"  # beyond this, unproven rows are thinned and polished sooner
    # polishing that moves so far beyond its radius has left a slope
    const double SLOPE_LENGTH "1.5e-3"
    const double CONE_SLOPE "10.0"  # spreads a side; more polishes lesser optima on rough ground

    # Lost and failed points
    const Py_ssize_t MOST_LOSSES "3"  # of one point, before it counts as a failure
    const double NUDGE "1e-4"  # of the way to the anchor; less keeps a stencil true
    const double NUDGE_GROWTH "30.0"  # with each further loss, to get out of a small pocket
    const double FREE_RETRIES "3.0"  # of failures, before any has recovered
    # more suit frequent accidents, and probe failing regions longer
    const double RETRIES_A_RECOVERY "4.0"

    # Jobs and basins
    # more see lower hills, and cost more for each dropped start
    const Py_ssize_t SCREENING_PROBES "2"
    const Py_ssize_t COMPARISON_PROBES "4"  # the same at the end of a search; at most 4
    const double GUESS_SPACING "1e-4"  # two jobs do not wait on guesses this close
    const double LEAST_NARROWED "1e-3"  # of a stencil, around a guess as good as its parent
    const double BESIDE "2.0"  # sizes of a plateau, within which a lower point disproves it
    # for closing the gap to the best; a new wanted optimum earns 1
    const double PROGRESS_REWARD "0.3"
    const double LONGEST_CREEP "0.02"  # longer ones may cross small basins
    const double CREEP_RATIO "4.0"  # between two moves of similar length
    const double SHRINKING_CREEP "0.6"  # of the mean move; a descent below this is arriving
    const Py_ssize_t CREEPS "4"  # in a row make a trail; fewer mistake any descent for one
    const double TRAIL_STEPS "3.0"  # more join a trail sooner, and hide optima beside it
    const double JOINING "0.82"  # of a forecast's radius; more joins another descent's way sooner

    # Pace
    # gradients' worth of evaluations; fewer take a pause for the end
    const double PACE_WINDOW "4.0"
    const Py_ssize_t STEPS_A_MARK "2"  # a quarter of the window has so many steps at least
    const double MODEL_PATIENCE "0.7"  # windows, for searches that step with every evaluation
    const double EVOLUTION_PATIENCE "6.0"  # windows, for direct searches, whose gains come unevenly
    # windows' gains that are still expected; fewer give up slow descents
    const double PACES_TO_GO "5.0"

    # Variables that do nothing, and flat valleys
    const double IDLE_BEND "0.02"  # of the stiffest axis; more spends more evaluations on suspects
    # a proof beyond this is followed by a test; less tests sloppy fits
    const double FLAT_CONDITION "1e7"
    const double VALLEY_PRECISIONS "10.0"  # more takes gentle slopes for flat

    # Sifting
    const Py_ssize_t SIFTING_ENDS "12"  # more drop more starts, at a probe each
    const double FIRST_MESH "0.01"  # the unevenness up to which a start is dropped
    const double WIDEST_MESH "0.3"  # more would drop starts for the ripples of any slope
    const double MESH_GROWTH "0.3"  # with each start that passes
    const double PASSING_SHARE "0.05"  # aimed at; less spends more on sifting than on searching

    # The chain of searches
    # searches in one job, which might otherwise alternate for ever
    const Py_ssize_t MOST_LINKS "12"
    const Py_ssize_t MOST_CHECKS "3"  # tries at coming back to a point
    # from which to come back; more is a harder test, and a dearer one
    const double DISPLACEMENT "1e-4"
    # ... or this many times the size at which the search collapsed
    const double DISPLACED_SIZES "100.0"
    const double LARGEST_DISPLACEMENT "0.02"  # more would leave the basin
    # of the displacement; less passes fewer stalls, and costs more
    const double RETURN_SHARE "0.05"

    # All searches
    const double STEPS_TO_GO "3.0"  # how far off an end may be, in its last steps
    # how far off its cost may be, in the last differences of cost
    const double RELIEFS_TO_GO "30.0"
    const double WIDEST "0.25"  # of any stencil, simplex, walk or hop
    # of a stencil or a walk that saw nothing, and of a step that falls short
    const double WIDENING "3.0"
    const double SHRUNK "0.25"  # of its first size, before a search's forecast is believed
    # of the spread; each digit costs as much as the one before
    const double COLLAPSED_RELIEF "1e-9"
    const double COLLAPSED_XTOL "0.1"  # of the caller's tolerance; a direct search may stall above
    const double CLOSING_SHARE "0.033"  # of its first size, at which a running search is listed
    const double CLOSING_SIZES "15.0"  # how far off it may then be
    # gains to the goal, for searches whose gains come unevenly
    const double HOPELESS_UNEVEN "150.0"

    # Searches on a model: tolerances
    const double NEAR_ENOUGH "5.8e-4"  # before polishing; less leaves fewer evaluations for finding
    const double NEAR_SHARE "0.03"  # ... or this share of the first radius, for small basins
    const double XTOL_SHARE "0.7"  # of the caller's tolerance; more misses it more often
    const double PREDICTIONS_TO_GO "10.0"  # how far off a cost may be, in predicted gains
    const double AIM_SHARE "0.27"  # of a step: the radius of its forecast; more hides close pairs
    const double MODEL_APPROACH "0.146"  # of the way to a known optimum; more leaves it sooner
    const double KINK_RELIEF "0.5"  # spreads a side; less takes a stiff bowl for rough ground
    const double HOPELESS_MISS "0.23"  # of the first radius, before a descent may be given up

    # Kriging. Distances are shares of the trust radius.
    const double POINTS_A_TERM "2.0"  # of a quadratic; more see the higher terms, and cost time
    const Py_ssize_t FEWEST_POINTS "6"  # further ones
    const double MOST_POINTS "160.0"  # in serial; this keeps a step within a few milliseconds
    const double NEAREST_POINT "1e-3"  # nearer ones say more about rounding than about the slope
    const double FARTHEST_POINT "1e3"  # further ones spoil the conditioning
    const double REDUNDANT "0.02"  # of its distance; a point this near to another adds nothing
    const double STEEPEST "1e30"  # rises are clipped to this, so that their squares stay finite
    const double JITTER "1e-10"  # on the diagonal; less fails more often, more smooths
    const double VAGUE_SLOPE "1e4"  # the doubt along a direction that no point has tried
    const double ROUNDNESS "4.0"  # the prior weight of a round bowl; more learns valleys slower
    const double QUARTIC "0.41"  # the weight of fourth-degree terms, beside the third's
    const double NEAR_NOISE "1e-4"  # more interpolates less exactly, and copes with kinks
    const double FAR_NOISE "0.165"  # more trusts far points less
    const double FIRST_SCALE "3.15"  # at which higher terms match the quadratic, before any fit
    const double SCALE_STEP "2.2"  # to the rival scale in each fit; more adapts faster, and dithers
    const double LEAST_SCALE "0.5"  # less models nothing
    const double MOST_SCALE "100.0"  # of the box; more takes long to come back from
    const Py_ssize_t FREEDOM_TO_CHOOSE "4"  # points beyond d; fewer choose a scale by chance
    const double METRIC_POWER "0.72"  # of the Hessian; more follows valleys, and its errors too
    const double SOFTEST "2e-4"  # of the mean curvature; less lets the region grow thinner
    const double STEP_SHIFT "0.6"  # of the bend that a step implies; more keeps the region rounder
    const double SADDLE_SHIFT "0.8"  # ... or of the most negative curvature
    const double METRIC_COUPLING "1e-3"  # at which axes count as found; less takes more sweeps
    const double MOST_SQUASH "8.0"  # over the nearest rises; more tames walls, and blunts bowls

    # Trust region
    const double FIRST_RADIUS "0.127"  # at most; more sees through ripples, and jumps basins
    const double LARGEST_RADIUS "0.5"  # more only runs into the walls
    const double LARGEST_REGION "0.35"  # of a kriging model; more wastes whole rounds on bold steps
    const double FASTEST_SHRINKING "0.48"  # to the length of a failed step
    const double RADIUS_SHRINKING "0.7"  # further, if the model was not to blame
    const double POISED "2.5"  # poisedness below which it is not; less spends more on looks
    const double BLIND "73.0"  # poisedness above which no step is tried
    const double LOOK_WIDTH "0.61"  # of the radius; more steadies the slope, and biases it
    const double WIDE_LOOK_WIDTH "0.37"  # the same, when many look at once
    const double SPARE_WIDTH "0.4"  # of the step, for the spare points around its end
    const double STRETCH_LANES "2.5"  # with fewer, none can be spared for that
    const Py_ssize_t EXTRA_LANES "2"  # beyond a quadratic's worth, for other lengths of the step
    const double APPETITE "2.6"  # quadratics' worth of points that a descent usually needs
    const double MOST_APPETITES "6.0"  # before it has stalled
    const Py_ssize_t BLOCKED_STEPS "4"  # that fail, before a search for walls takes over
    const Py_ssize_t INNER_STEPS "6"  # on the surrogate; more follow it further, and cost time
    const double INNER_GAIN "0.01"  # less ends them
    const double ERRORS "2.9"  # deviations of its position within the tolerance; fewer miss it
    const double LAST_STEP_SHARE "0.135"  # of a step, that is expected to remain after it
    const double COLLAPSED_SHARE "0.28"  # of the tolerance: the least radius, and the least step

    # Residuals
    const double POINTS_A_VARIABLE "4.0"  # more see the residuals' curvature, and cost time
    const double GRAM_WORK "1e7"  # products a step, which long vectors meet with fewer points
    const double RESIDUAL_APPETITE "4.0"  # planes' worth of points that a descent usually needs
    const double UNLIKE_SIZES "1e3"  # between equations, beyond which their sum of squares misleads
    const double ROOT_DISTANCE "1e-12"  # from where each equation holds; less meets their rounding
    # steps that fail or creep; more follow a valley that has no root
    const Py_ssize_t ROOT_SETBACKS "12"

    # Zoom
    const double WINDOW "100.0"  # times the size of a variable; more sees further, and less finely

    # Constraints
    const double LARGEST_CONSTRAINT "1e100"  # beyond this, squares of slopes would overflow
    const double RESTORING_SHARE "0.8"  # of the radius, for coming inside; the rest lowers the cost
    const double UNMET_SHARE "1e-4"  # of that way, by which a step may miss and count as inside
    const double LEAST_RESTORING "0.01"  # of a step; one that comes less close has met a dead end
    const double PENALTY_MARGIN "1.5"  # over the least that works; more rejects steps on a curve
    const double PENALTY_KEPT "0.5"  # from step to step; less is nimbler, and may cycle
    const double LEAST_PENALTY "0.3"  # of the slope, for constraints that have yet to hold a step
    const double STIFFENING "10.0"  # of the Hessian's size; less may leave it indefinite
    const double FULL_STEP "0.85"  # of the radius, which is long enough; more takes time
    const double CLOSE_SHIFTS "1.05"  # a ratio at which their bisection ends
    const Py_ssize_t ACTIVE_PASSES "4"  # in which the rows that hold a step may change
    const Py_ssize_t ACTIVATIONS "3"  # for each row that can be active, lest they cycle
    const Py_ssize_t MOST_CORRECTIONS "6"  # of one point that lies outside
    const double OVERSHOOT "0.05"  # of a correction; more lands sooner, and further inside
    const double OPPOSITE_SHARE "0.6"  # of a forbidden look, for the next on its other side
    const double LONGEST_LANDING "0.01"  # a descent that ends further out is dropped
    const double HELD_FINISHED "3e-6"  # the finest tolerance; less is lost in rounding
    const double HELD_TOLERANCES "2.0"  # how far off an end at a constraint may be, at least

    # Gradients
    const Py_ssize_t GRADIENT_PAIRS "24"  # more know more directions, and forget slower
    const double GRADIENT_STEPS "2.0"  # how far off the end may be, in next steps
    const double LAST_STEP "0.3"  # ... plus this share of the last
    const double FAST_GAIN "0.2"  # of the cost; with less, large residuals mislead Gauss and Newton
    const double SUSPECT_LENGTH "5e-3"  # ... on a step this short; a longer one may just bend
    const double CHECK_LENGTH "1e-6"  # of a difference quotient; less drowns in rounding
    const double GRADIENT_SLACK "0.1"  # a relative error that still leads downhill

    # Quasi-Newton: stencils
    # the root of the rounding error, where its bias and the bend's meet
    const double FINE_WIDTH "1e-8"
    # of a wide stencil or a frame; narrower ones meet the rounding
    const double FINEST_WIDTH "2e-9"
    const double WIDTH_PER_STEP "0.3"  # wide filters ripples; narrow follows curved valleys
    const double SMOOTH_WIDTH_PER_STEP "0.03"  # the same, once the ground is known to be smooth
    const double NARROWING "0.25"  # when no step helps, or ripples are being filtered
    const double POLL_NARROWING "0.65"  # when a search has gained a little; less loses its stride
    const double FASTEST_NARROWING "0.01"  # at most, otherwise
    # deviations across a stencil; more steady the steps, and bias them
    const double NOISE_BEND "8.0"
    const double VISIBLE_GAIN "3.0"  # deviations; a smaller gain or bend does not show
    const Py_ssize_t BLIND_STEPS "4"  # averaged at the end of a descent under noise

    # Quasi-Newton: the model
    # the least first curvature, as a share of slope over radius
    const double CURVATURE_OF_SLOPE "0.1"
    # ... and of the mean curvature; more shortens first steps
    const double CURVATURE_OF_MEAN "1e-3"
    const double DAMPING_BELOW "0.05"  # of the expected curvature, BFGS is damped
    const double DAMPING "0.8"  # Powell's share of the expected curvature that may go
    const Py_ssize_t WALL_PASSES "3"  # times that a step is solved again with more axes fixed
    const Py_ssize_t SHIFT_ITERATIONS "24"  # on the shift that makes a step short enough
    const double FIRST_SHIFT "1e-6"  # of the Hessian's size, where it is not positive definite
    const double SHIFT_GROWTH "8.0"  # more finds a shift sooner, and overshoots
    const double RADIUS_SLACK "1.5"  # a step this many radii long is scaled, not solved again
    const double KINK_REACH "0.1"  # of the first width: the least step after a kink is met

    # Quasi-Newton: steps
    const double EXACT_ERROR "0.3"  # a gain predicted this well shows a good Hessian
    const double GOOD_RATIO "0.5"  # of the predicted gain: the radius grows
    const double FINE_RATIO "0.3"  # ... fine stencils take over
    const double POOR_RATIO "0.1"  # ... the radius shrinks
    const double RADIUS_GROWTH "2.2"  # more crosses the box sooner, and jumps over basins
    const Py_ssize_t MOST_STRETCHES "3"  # of one step
    const double BACKTRACK "0.3"  # of a step that failed, where no parabola fits
    const double LEAST_BACKTRACK "0.1"  # less trusts the parabola at a cliff
    const Py_ssize_t ATTEMPTS "3"  # at one step
    const Py_ssize_t KINK_ATTEMPTS "6"  # ... at a kink, where only a short step helps
    const double CREEPING_WIDTHS "3.0"  # a step shorter than this many stencils is creeping
    const double SETBACK_WIDTH "1e-2"  # steps that fail after a wider stencil say nothing
    const Py_ssize_t KINK_SETBACKS "2"  # suggest a kink; fewer would mistake curved valleys for one
    const Py_ssize_t MOST_SETBACKS "3"  # end the descent as rough

    # Quasi-Newton: ending
    const double SMALL_GAIN "1e-10"  # of the spread; more hands over to Newton's method sooner
    const double KINK_GAINS "100.0"  # small gains, below which a kink has collapsed
    const double MODEST_GAINS "1000.0"  # small gains, below which the shortest steps end it
    const double LINEAR_GAINS "1e-3"  # ... and short ones, if the gains shrink slowly
    const double SUPERLINEAR "0.01"  # a gain this share of the one before is shrinking fast
    const double SHRINKING "0.3"  # ... and this share, at all
    # ten fine widths; shorter steps are mostly their error. Polishing ends here
    const double FINEST_STEP "1e-7"
    const double SHORT_STEP "1e-4"  # longer ones never end it
    # in the predicted gain of a step that ends it, or after which it is left
    const double SETTLING_ERROR "0.6"
    # to the goal; more finish lesser optima better, at their cost
    const double HOPELESS_GAINS "30.0"
    const double ZIGZAG_LENGTH "1e-3"  # steps at a kink are a forecast once they are this short
    const Py_ssize_t MOST_STENCILS "100"  # or frames, before it counts as stalled
    const Py_ssize_t STENCILS_A_DIMENSION "20"  # further ones
    # evolution may gain this many times the relief of rough ground
    const double ROUGH_PROMISE "3.0"
    const Py_ssize_t CLOSING_STENCILS "3"  # before a running descent is listed
    const double CLOSING_GAIN "1e-5"  # of the spread: its gains must be below this

    # Quasi-Newton: the terrain
    const Py_ssize_t SHARPENINGS "2"  # that are no accident; a narrow smooth peak gives fewer
    const double NARROWER "0.7"  # stencils closer in width are not compared
    const double LEAST_BEND "1e-3"  # of the relief; less is rounding on a plane
    const double FRACTAL_STEEPNESS "5.0"  # a fine slope this many times the wide one is fractal
    const double KINK_WIDTHS "30.0"  # stencils: the width handed on from a kink

    # Newton
    const double FRAME_WIDTH "1e-5"  # wider frames ride over noise, and bend with a valley
    const double WIDE_FRAME "3e-4"  # the second try, for slight noise
    const double WIDEST_FRAME "1e-3"  # along a direction that rounding makes level
    const double CLOSER_FRAME "0.03"  # of the width: the first try, for a narrow well
    const double FRAME_NARROWING "0.1"  # where the bottom is blunt, or the last step missed
    const double FINEST_AXIS "1e-10"  # of a frame along a stiff axis
    const double CELLS_A_WIDTH "30.0"  # of a fine grid, at least
    const double FRAME_ASPECT "1e-4"  # the least width of a stiff axis over the soft one's
    # of the cost, across the first frame; less drowns in rounding
    const double FIRST_FRAME_RISE "1e-10"
    const double FRAME_RISE "1e-12"  # ... and across any axis
    const double WORST_CONDITION "1e13"  # directions that are softer than this are level
    # beyond this, corners on both sides are worth their price
    const double MIRRORED_CONDITION "1e5"
    const double COUPLING "1e-6"  # between axes that is ignored; less takes more sweeps
    const Py_ssize_t MOST_CORNERS "1024"  # in one request, which bounds its memory
    const double PROBE_DEPTH "0.2"  # of the width; less tells kinks better, and meets rounding
    const Py_ssize_t FEWEST_PROBES "2"  # one alone can miss a kink
    # less measures the corners more often; a hidden valley gives 1.4
    const double PROBE_MISFIT "0.4"
    const double SHARP "2.5"  # the most sharpness of a parabola; a kink has 5, and a quartic 0.04
    const double SKEW "0.01"  # in the sharpness, at which a narrower frame does better
    const double TWIN_SKEWS "10.0"  # a twin lies about this many widths over the skew away
    const double HOPELESS_SHARPNESS "4.0"  # no corners could explain this
    const double ALIGNED "0.05"  # the least curvature over the least that was measured directly
    const double BRACKET "0.3"  # of the frame, within which the least point must lie
    const double WILD_BENDS "10.0"  # a point this far below a proven parabola contradicts it
    const double FRAME_REACH "3.0"  # widths; shorter steps depend on the ground being a parabola
    const double PROVEN_RISE "1e-6"  # of the rise across the frame: a smaller gain is left
    const double TIED_RISE "1e-2"  # ... and a cost this close is a tie; more proves fewer points
    const double TIED_SKEW "1e-4"  # beyond this skew, the bowl is small and a tie must be closer
    const double NEWTON_RADIUS "0.01"  # of the first step
    const Py_ssize_t MOST_EXCURSIONS "2"  # steps that may stay above the best point
    # of the first of them, which the others may go along the floor
    const double EXCURSION_SHARE "0.1"

    # Simplex
    const Py_ssize_t SIMPLEX_STEPS "150"  # for each dimension

    # CMA-ES
    const Py_ssize_t MOST_OFFSPRING "512"  # bounds the memory
    const double MIRRORED_BREADTH "3.5"  # mirrored pairs speed up small populations, and bias large
    const double CORNER_SCATTER "0.1"  # of the reach, which keeps points in a corner distinct
    const double FLATTENING "0.25"  # at a boundary; twice as much keeps it from converging
    const double STEP_BIAS "0.12"  # the same; selection there favours short steps
    const double BOUNDARY_RELIEF "1e-6"  # of the spread; each further digit there costs hundreds
    const Py_ssize_t FIRST_GENERATIONS "4"  # before any verdict
    const double RELIEF_MEMORY "0.7"  # more steadies the verdicts, and delays them
    const Py_ssize_t STALE_GENERATIONS "20"  # without a better median end it
    const Py_ssize_t STALE_EVALUATIONS "30"  # further ones, for each dimension
    const Py_ssize_t BARREN_GENERATIONS "3"  # in which everything failed end it
    # to the goal; more finish lesser optima better, so slides land
    const double HOPELESS_RELIEFS "12.0"
    const double HOPELESS_SHRUNK "0.5"  # of the first width, before it is left
    const double BOUNDARY_SHRUNK "0.1"  # ... at a boundary
    const double APPROACH "0.4"  # of the way to a known optimum; more saves, and hides neighbours
    const double MEAN_SCATTER "0.7"  # of its size, within which the mean will end
    # of a generation in taboo regions: it is bound for a known one
    const double REPELLED_SHARE "0.33"
    const double BOWL_SHRUNK "0.167"  # of the reach, between two looks for a bowl
    const double BOWL_POWER "1.6"  # a bowl has 2 and a cone 1; lower takes more ripples for bowls
    const double CELL_SHARE "0.25"  # of a grid's step, below which it has collapsed

    # Plateaus
    const Py_ssize_t RIM_ROUNDS "12"  # of 2·d points; more miss fewer lower steps
    const double RIM_OUTLOOK "10.0"  # every other round looks up to this many times as far
    const double LOW_RIM "0.1"  # of a lesser plateau's excess: a rim this low is rounding
    const double ROUNDED_BOTTOM "2e-3"  # ... if the plateau is this small too
    const Py_ssize_t ROUNDED_DIGITS "10"  # ... and its cost has no more digits than this

    # Sharing the evaluations. A larger claim gives a move more, at the cost of all the others.
    # A larger price, in evaluations for each dimension, keeps it out of small budgets.
    const double SAMPLE_CLAIM "1.0"
    const double USUAL_CLAIM "1.5"  # of a move without one of its own
    const double LEAST_CLAIM "0.12"  # of one that only tests what has been found
    const double DESCENT_PRICE "5.0"  # more delays the moves that descend
    const double ROUGH_PRICE "80.0"  # a further one, times the share of rough descents
    const double EVOLUTION_PRICE "130.0"  # of a run of CMA-ES
    const double DENSE_SAMPLE_CLAIM "6.0"  # a further one, over d²: few dimensions can be covered
    const double LATE_CLAIM "32.0"  # over d², for a move that finds small basins
    const double LATE_AFTER "700.0"  # evaluations a dimension: the large ones have been found
    const double COVERED_AFTER "2000.0"  # ... and the box is covered, so that both claims fade
    const double OBSERVATION_CREDIT "0.3"  # more searches from old data first, and delays the rest
    const double PROSPECT_CLAIM "13.6"
    const double HOPE_FADING "0.156"  # of that claim and of `redraw`'s, for each fruitless start
    const double PROSPECT_DESCENTS "17.0"  # after which it has halved, for samples then know better
    const double PROSPECT_ROUGH "24.0"  # it also falls so with the share of rough descents
    # of the descents; with more, `roam` is priced as an evolution
    const double SMOOTH_ROUGHNESS "0.05"
    const double HOP_CLAIM "0.4"
    const double REDRAW_CLAIM "40.0"  # in many dimensions; more neglects fresh starts
    const double SCAN_CLAIM "10.0"  # the same
    const double LEAP_CLAIM "0.7"
    const double SMOOTH_WIDEN_SHARE "0.1"  # of that claim on ample budgets, until ripples are seen
    const double DEEPEN_CLAIM "18.0"
    const double GAP_DEEPEN_CLAIM "2.0"  # in its place, where lesser optima are wanted too
    const double VALLEY_CLAIM "6.0"  # of `trace`, once a valley is known; less hides others longer
    const double OWED_SWITCH_CLAIM "20.0"  # from a wanted optimum
    const double TRACING_TAX "0.06"  # the reward of tracing for each new wanted optimum
    const double FADING "0.9"  # with the next two, accounts remember the last quarter of a run
    const double FADING_SHARE "0.03"  # of the evaluations so far, between fadings
    const double FADING_A_DIMENSION "10.0"  # the least
    const double IDLE_SHARE "0.25"  # of its price, paid by a move with nothing to offer
    const double LEAST_IDLE_PRICE "2.0"  # less asks it again sooner, which costs time

    # Parents
    const double FUSSINESS "10.0"  # how fast the appeal falls with the cost, over the spread
    # a wanted optimum is probably the bottom of its funnel already
    const double WANTED_APPEAL "0.05"
    const double PATIENCE "60.0"  # evaluations a dimension after which the appeal has halved
    const Py_ssize_t FEW_OPTIMA "16"  # up to here, each deserves effort of its own
    const Py_ssize_t OPTIMA_A_TURN "256"  # fewer choose less often, which is quicker and staler
    # among which one is drawn; more reach across uneven lattices
    const Py_ssize_t FEWEST_NEIGHBOURS "4"
    const Py_ssize_t NEIGHBOURS_A_DIMENSION "6"  # further ones
    # of a first stencil; wider sees through ripples, and jumps basins
    const double WIDTH_A_RADIUS "0.5"

    # Samples
    const double FIRST_RETURNS "0.58"  # of the first round; fewer start sooner, from worse ones
    const Py_ssize_t SMALLEST_ROUND "8"  # fewer say nothing of the typical cost
    const double ROUND_GROWTH "1.3"  # faster picks better starts, less often
    const Py_ssize_t LARGEST_ROUND "1024"  # bounds the delay before the next search
    const double INTO_BARREN "0.04"  # of the samples or retries, that still go where all has failed
    const double FROM_POOR "0.1"  # the share of worse than typical samples that may still start
    # beyond d/2; fewer let false starts through, more hide basins
    const Py_ssize_t SAMPLE_NEIGHBOURS "2"

    # Prospect and given points
    const double PROSPECT_SAMPLES "0.143"  # of the evaluations; more pick better starts, and fewer
    const double PROSPECT_SHARE "0.5"  # of those samples, that its own account pays for
    const double PROSPECT_FUSSINESS "3.7"  # over d: how fast the appeal falls with a sample's rank
    const double PROSPECT_RADIUS "0.45"  # of the clearance; more steps into the better one's basin
    const double MOST_CLEARANCE "0.55"  # of the diagonal, for the best sample
    const double GIVEN_RADIUS "0.05"  # more may leave the basin that the caller meant

    # Roam
    const double ROAM_DRAWS "30.0"  # at most, of which the furthest is taken; more favours corners
    const double ROAM_MARGIN "0.1"  # kept from the walls
    const double ROAM_WIDTH_A_DIMENSION "0.0025"  # the least width grows so
    const double ROAM_LEAST_WIDTH "0.05"  # ... up to this
    const double ROAM_MOST_WIDTH "0.15"  # wider searches all end in the largest funnel
    const double EVOLVING_ROAMS "4.0"  # times the share of rough descents
    const double ROAM_BREADTH "3.0"  # at most; larger populations see through more, and cost more
    const double LARGE_BREADTH "9.0"  # the same for rare starts, which are worth a large population
    const double SIFTED_ROAMS "0.6"  # where descents are long; sifting misses basins without a rim
    const double SIFTED_WIDTH "0.5"  # of the usual, since a start that passes is in a small basin
    const double SIFTED_EVOLVING "0.7"  # a further share runs CMA-ES, times the share of ripples
    const double SIFTED_TABOOS "0.65"  # the share with taboos, which also cut into the new basin
    # of the way to an optimum, at least; more shuts out its neighbours too
    const double TABOO "0.65"

    # Hop
    const double SHORTEST_HOP "0.1"  # of the spacing; shorter ones mostly fall back
    const double LONGEST_HOP "2.0"  # longer ones are no better than samples
    const double HOP_RADIUS "0.5"  # of the hop
    const double SCREENED_HOPS "0.5"  # screening saves descents, and hides the twin of a close pair
    const double SKEWED_BOWL "0.03"  # a parabola that reaches less far suggests twins
    const double TWIN_SCATTER "3.0"  # the factor by which the reach may overstate the way to a twin
    const double SHORT_HOPS "0.7"  # the share at any shorter length, while one optimum is known
    const double CLUSTER_SPACING "0.02"  # optima closer together are beyond the reach of samples
    const double SHORTEST_HOP_RADII "10.0"  # of the parent; shorter hops cannot find another
    const double TWIN_EFFORT "40.0"  # evaluations a dimension, on the twin of one optimum

    # Redraw and scan
    const double NEXT_RANK "0.7"  # the chance to pass on to a worse parent; less is greedier
    const double REDRAWN "2.7"  # variables on average; more is nearer to a fresh start
    const double LEAST_DISPUTE "0.04"  # more draws the variables on which optima agree more often
    const double FEW_DESCENTS "5.0"  # after which the claims are half grown; fewer start sooner
    const double DRAWS_SHARE "0.125"  # of a descent's price, spent on choosing the start of one
    # of their mean square distance; nearer draws lead back to the parent
    const double DRAW_CLEARANCE "0.5"
    const double DRAWS_A_DIP "6.0"  # of a scan, for each dip of the last; fewer miss narrow ones
    const double LONGEST_SCAN "40.0"  # points a dimension

    # Flank
    const double SPIKE_HEIGHT "3.0"  # times that of most neighbours; less takes hills for poles
    const double OFF_CENTRE "0.5"  # of their spacing; neighbours all to one side say nothing
    const Py_ssize_t FLANK_LANDMARKS "2048"  # looked at; more find sharper poles, and cost time
    const double FLANK_EFFORT "200.0"  # evaluations a dimension around one spike
    const double NEAREST_FLANK "0.2"  # of the spacing of landmarks

    # Leap and slide. Distances are shares of the lattice's spacing.
    const Py_ssize_t LATTICE_DRAWS "4"  # for an untried corner
    const double LEAP_AMONG_WANTED "0.8"  # the other leaps also use lesser optima's differences
    # of the spread: a leap may land on the flank of an uneven lattice
    const double LEAP_SLACK "0.2"
    const double SLIDE_SLACK "0.015"  # ... while a slide lands exactly or not at all
    const double TRIED_NEAR "1e-3"  # a guess this near to a landmark has been made
    const double FOUND_NEAR "0.07"  # ... and this near to an optimum or a wall, it is there
    const double LATTICE_RADIUS "0.25"  # more would step into the next cell

    # Switch
    const double SWITCHED_NEAR "0.02"  # a guess this near to a landmark adds nothing

    # Deepen
    const double MOST_BREADTH "64.0"

    # Widen and polish
    const double WIDEN_LEAST "0.04"  # of the parent's isolation
    const double WIDEN_MOST "0.5"  # more would reach the better optimum
    const double POLISH_WIDTH "0.03"  # of the parent's radius

    # Trace
    const double LONGEST_STRIDE "0.08"  # of a walk; longer ones might cross to another valley
    const double SHORT_STRIDE "0.02"  # of the first; shorter tells finer lattices from valleys
    const double STRIDE_WIDTH "0.05"  # of the stride
    const double LEAST_PROGRESS "0.1"  # of the stride; less follows sharper bends
    # along each axis, at the first; shorter takes gentler slopes for flat
    const double STRIDE "0.03"
    const double LEAST_MOVE "1e-3"  # of the way, for an axis to count as flat
    const double LAST_STRIDE "0.6"  # of the way left; more steps over a hill just before the goal
    # of a stride's climb, that may remain; less sees lower hills
    const double WALKING_LEEWAY "3e-3"
    const Py_ssize_t OWED_WALKS "2"  # before a search may stop; more tell more branches apart

    # Listing
    const double FORECAST_SLACK "0.03"  # of its excess, by which a forecast may miss a ridge's cost
