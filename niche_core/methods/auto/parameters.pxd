# Every tuned number of `auto`, with what it trades.
#
# Lengths are shares of the box's side, unless said otherwise. The spread is how far a typical
# sample lies above the best. Not here are the constants of published formulas, and the sizes of
# C arrays.
#
# Each name is replaced by its number when the C is written, so none costs anything at run time.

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
    const double SAME_SITE "0.02"  # repeats this near to a site update it
    const double MEASURED_NEAR "0.05"  # further from a site, the noise is measured again
    # degrees of freedom kept; more steady it, fewer follow a change
    const double NOISE_MEMORY "24.0"
    # on a measured deviation, since too low an estimate does more harm
    const double NOISE_MARGIN "1.1"
    const double LOUDER "2.0"  # a deviation this many times the expected one replaces it
    # ... as does one this many times less; eight repeats often understate
    const double QUIETER "3.5"
    const Py_ssize_t MOST_RESTARTS "4"  # of a job whose value or noise turned out wrong

    # Scales
    const Py_ssize_t TYPICAL_SAMPLES "256"  # from which the typical cost is taken
    const double TYPICAL_QUANTILE "0.33"  # low, since costs may explode towards the walls
    const double TIE "1e-8"  # of the spread; optima this close to the best are wanted as well
    const double ROUGHNESS_RATE "0.15"  # how fast the share of rough descents follows the latest

    # Grid
    const double LEAST_SHIFT "1e-12"  # smaller ones come from the trip through the caller's units
    const double SHIFT_OVER_MEDIAN "6.0"  # larger shifts are not rounding; even rounding reaches 2
    const double GRID_SLACK "4.0"  # on that bound, before a step that was learnt is cut
    const double OFF_GRID "1.0031"  # on a step that is learnt, so that none lands exactly
    const double GRID_MEMORY "0.998"  # lets a step that was overestimated shrink
    const double COARSE_STEP "1e-6"  # a grid beyond this rules out fine stencils

    # Store and archive
    const Py_ssize_t LATEST_EVALUATIONS "4096"  # kept whatever they are; more take longer to scan
    const Py_ssize_t MOST_LANDMARKS "16384"  # more map the box better, and take memory
    const Py_ssize_t MOST_OPTIMA "4096"  # more take memory, and time at each new one
    const Py_ssize_t TREE_EFFORT "16"  # leaves opened; more find truer neighbours, and cost time
    const double FIRST_DOUBT "0.25"  # in forecasts, before any was tested
    const double DOUBT_RATE "0.4"  # how fast the doubt rises with a forecast that failed
    const double TRUST_RATE "0.1"  # ... and falls with one that held
    const double MOST_DOUBT "0.5"  # beyond this, unproven rows are thinned and polished sooner
    # a forecast that was off by more, beyond its radius, was a slope
    const double SLOPE_LENGTH "1e-3"
    const double INHERITED_RADIUS "1e-4"  # assumed for an optimum from an earlier version

    # Lost and failed points
    const Py_ssize_t MOST_LOSSES "3"  # of one point, before it counts as a failure
    const double NUDGE "1e-4"  # of the way to the anchor; less keeps a stencil true
    const double NUDGE_GROWTH "30.0"  # with each further loss, to get out of a small pocket
    const double FREE_RETRIES "3.0"  # of failures, before any has recovered
    const double RETRY_SHARE "0.05"  # of later failures, in case accidents begin
    # more suit frequent accidents, and probe failing regions longer
    const double RETRIES_A_RECOVERY "4.0"

    # Jobs and basins
    # more see lower hills, and cost more for each dropped start
    const Py_ssize_t SCREENING_PROBES "2"
    # the same at the end of a search; at most the four below
    const Py_ssize_t COMPARISON_PROBES "4"
    const double PROBE_1 "0.382"  # of the way from the worse end; no even lattice fits these
    const double PROBE_2 "0.146"  # near the worse end, where a low hill shows
    const double PROBE_3 "0.708"  # beyond the middle
    const double PROBE_4 "0.034"  # close enough to see the rim of a shallow basin on a slope
    const double SAME_POINT "1e-5"  # an unproven point this near to an optimum needs no test
    const double SAME_RUGGED_POINT "2e-3"  # a fractal peak has lesser ones at every distance
    const double SAME_VALLEY_POINT "1e-4"  # a sharp bend in a valley can pass for an optimum
    const double SAME_GUESS "1e-4"  # two jobs do not wait on guesses this close
    const double LEAST_NARROWED "1e-3"  # of a stencil, around a guess as good as its parent
    const double BESIDE "2.0"  # sizes of a plateau, within which a lower point disproves it
    # for closing the gap to the best; a new wanted optimum earns 1
    const double PROGRESS_REWARD "0.3"
    const double NOVEL_DISTANCE "0.1"  # a dimension; progress nearer to a better optimum earns less
    const double DEAR_SEARCH "300.0"  # evaluations a dimension; checking it would cost as many
    const double CHECK_SHARE "0.3"  # of the budget left, beyond which polishing does that later
    const double SHORTEST_CREEP "1e-5"  # shorter moves are a stencil's
    const double LONGEST_CREEP "0.02"  # longer ones may cross small basins
    const double CREEP_RATIO "4.0"  # between two moves of similar length
    const double SHRINKING_CREEP "0.6"  # of the mean move; a descent below this is arriving
    const Py_ssize_t CREEPS "4"  # in a row make a trail; fewer mistake any descent for one
    const double TRAIL_STEPS "3.0"  # more join a trail sooner, and hide optima beside it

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
    const double WIDEST "0.25"  # of any stencil, simplex or walk
    const double WIDENING "3.0"  # of a stencil or a walk that saw nothing
    const double SHRUNK "0.25"  # of its first size, before a search's forecast is believed
    const double COLLAPSED_SIZE "1e-7"  # more is cheaper, and merges optima in generous bounds
    # of the spread; each digit costs as much as the one before
    const double COLLAPSED_RELIEF "1e-9"
    const double LEAST_PLATEAU "1e-7"  # narrower level ground is rounding
    const double CLOSING_SHARE "0.033"  # of its first size, at which a running search is listed
    const double CLOSING_SIZES "10.0"  # how far off it may then be

    # Quasi-Newton: stencils
    # dimensions; there a whole Hessian costs less than learning it
    const Py_ssize_t CORNERS_UP_TO "3"
    # the root of the rounding error, where its bias and the bend's meet
    const double FINE_WIDTH "1e-8"
    const double FINEST_WIDTH "1e-9"  # of a wide stencil
    const double WIDTH_PER_STEP "0.3"  # wide filters ripples; narrow follows curved valleys
    const double SMOOTH_WIDTH_PER_STEP "0.03"  # the same, once the ground is known to be smooth
    const double NARROWING "0.25"  # when no step helps
    const double STRONG_NARROWING "0.02"  # at most, when the step is far shorter than the stencil
    const double POLL_NARROWING "0.65"  # when only a point of the stencil helps
    const double FILTER_NARROWING "0.2"  # at most after a step, while ripples are being filtered
    const double FASTEST_NARROWING "0.01"  # at most after a step otherwise
    # deviations across a stencil; more steady the steps, and bias them
    const double NOISE_BEND "8.0"
    const double CLEAR_BEND "3.0"  # deviations across a stencil, to prove an optimum
    const double VISIBLE_GAIN "3.0"  # deviations; a step that promises less is taken blindly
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
    const double RADIUS_GROWTH "2.5"  # more crosses the box sooner, and jumps over basins
    const double TANGENT_SHARE "0.7"  # of the tangent's gain, at which a step is stretched
    const double STRETCH "3.0"  # more saves stencils, and overshoots more often
    const Py_ssize_t MOST_STRETCHES "3"  # of one step
    const double BACKTRACK "0.3"  # of a step that failed, where no parabola fits
    const double LEAST_BACKTRACK "0.1"  # less trusts the parabola at a cliff
    const Py_ssize_t WIDE_ATTEMPTS "3"  # at a step, after a wide stencil
    const Py_ssize_t FINE_ATTEMPTS "4"  # ... after a fine one
    const Py_ssize_t KINK_ATTEMPTS "6"  # ... at a kink, where only a short step helps
    const double CREEPING_WIDTHS "3.0"  # a step shorter than this many stencils is creeping
    const double SETBACK_WIDTH "1e-2"  # steps that fail after a wider stencil say nothing
    const Py_ssize_t KINK_SETBACKS "2"  # suggest a kink; fewer would mistake curved valleys for one
    const Py_ssize_t MOST_SETBACKS "3"  # end the descent as rough
    const Py_ssize_t MOST_BLOCKINGS "3"  # steps in a row that run into a boundary

    # Quasi-Newton: ending
    const double SMALL_GAIN "1e-10"  # of the spread; more hands over to Newton's method sooner
    const double KINK_GAINS "100.0"  # small gains, below which a kink has collapsed
    const double MODEST_GAINS "1000.0"  # small gains, below which the shortest steps end it
    const double SUPERLINEAR_GAINS "1.0"  # ... short ones do, if the gains shrink fast
    const double LINEAR_GAINS "1e-3"  # ... and if they do not
    const double SUPERLINEAR "0.01"  # a gain this share of the one before is shrinking fast
    const double SHRINKING "0.3"  # ... and this share, at all
    const double FINEST_STEP "1e-7"  # ten fine widths; shorter steps are mostly their error
    const double SHORT_STEP "1e-4"  # longer ones never end it
    const double SETTLED_WIDTH "1e-5"  # a wide stencil that offers nothing ends it below this
    const double EXACT_GUESS_WIDTH "1e-3"  # ... and a first one below this
    const double SETTLING_ERROR "0.7"  # in the predicted gain of a step that ends it
    const double HOPELESS_ERROR "0.5"  # ... and of one after which it is left
    # to the goal; more finish lesser optima better, at their cost
    const double HOPELESS_GAINS "30.0"
    const double HOPELESS_KINK_GAINS "300.0"  # the same at a kink, where gains come unevenly
    const double AIM_SCATTER "0.35"  # of a step; more leaves known basins sooner, and hides twins
    const double ZIGZAG_LENGTH "1e-3"  # steps at a kink are a forecast once they are this short
    const Py_ssize_t MOST_STENCILS "100"  # before it counts as stalled
    const Py_ssize_t STENCILS_A_DIMENSION "20"  # further ones
    # evolution may gain this many times the relief of rough ground
    const double ROUGH_PROMISE "3.0"
    const double BLOCKED_PROMISE "1.0"  # ... and this share of the spread, along a boundary
    const Py_ssize_t CLOSING_STENCILS "3"  # before a running descent is listed
    const double CLOSING_GAIN "1e-5"  # of the spread: its gains must be below this
    const double CLOSING_STEPS "30.0"  # how far off it may then be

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
    const double FINEST_FRAME "2e-9"  # narrower ones meet the rounding of the point
    const double FINEST_AXIS "1e-10"  # the same for the stiff axes
    const double CELLS_A_WIDTH "30.0"  # of a fine grid, at least
    const double FRAME_ASPECT "1e-4"  # the least width of a stiff axis over the soft one's
    # of the cost, across the first frame; less drowns in rounding
    const double FIRST_FRAME_RISE "1e-10"
    const double FRAME_RISE "1e-12"  # ... and across any axis
    const double WORST_CONDITION "1e13"  # directions that are softer than this are level
    # beyond this, corners on both sides are worth their price
    const double MIRRORED_CONDITION "1e5"
    const double COUPLING "1e-6"  # between axes that is ignored; less takes more sweeps
    # dimensions; in more, probes are cheaper than all corners
    const Py_ssize_t FRAME_CORNERS_UP_TO "4"
    const Py_ssize_t MOST_CORNERS "1024"  # in one request, which bounds its memory
    const double PROBE_DEPTH "0.2"  # of the width; less tells kinks better, and meets rounding
    const Py_ssize_t FEWEST_PROBES "2"  # one alone can miss a kink
    # less measures the corners more often; a hidden valley gives 1.4
    const double PROBE_MISFIT "0.4"
    const double BLUNT "0.4"  # the least sharpness of a parabola; a quartic has 0.04
    const double SHARP "2.5"  # the most; a kink has 5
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
    const double RETREAT "0.25"  # of a step that came to nothing: the next radius
    const Py_ssize_t MOST_FRAMES "100"  # before it counts as stalled

    # Simplex
    const Py_ssize_t SIMPLEX_UP_TO "3"  # dimensions; in more it flattens, and evolution is quicker
    const Py_ssize_t SIMPLEX_STEPS "150"  # for each dimension
    const double HOPELESS_SIMPLEX "100.0"  # reliefs to the goal; fewer leave it in a sharp valley

    # CMA-ES
    const Py_ssize_t MOST_OFFSPRING "512"  # bounds the memory
    const double WIDEST_REACH "0.5"  # wider distributions only hit the walls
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
    const double BOUNDARY_SHRUNK "0.1"  # of the first width, before it is left at a boundary
    const double APPROACH "0.4"  # of the way to a known optimum; more saves, and hides neighbours
    const double MEAN_SCATTER "0.7"  # of its size, within which the mean will end
    # of a generation in taboo regions: it is bound for a known one
    const double REPELLED_SHARE "0.33"
    const double REPELLED_SHRUNK "0.3"  # ... once it has shrunk this far
    const double BOWL_SHRUNK "0.167"  # of the reach, between two looks for a bowl
    const double BOWL_POWER "1.6"  # a bowl has 2 and a cone 1; lower takes more ripples for bowls
    const double CELL_SHARE "0.25"  # of a grid's step, below which it has collapsed

    # Plateaus
    const Py_ssize_t RIM_ROUNDS "12"  # of 2·d points; more miss fewer lower steps
    const double RIM_NARROWING "0.6"  # when most points leave the plateau
    const double RIM_OUTLOOK "10.0"  # every other round looks up to this many times as far
    const double LOW_RIM "0.1"  # of a lesser plateau's excess: a rim this low is rounding
    const double ROUNDED_BOTTOM "2e-3"  # ... if the plateau is this small too
    const Py_ssize_t ROUNDED_DIGITS "10"  # ... and its cost has no more digits than this

    # Sharing the evaluations. A larger claim gives a move more, at the cost of all the others.
    # A larger price, in evaluations for each dimension, keeps it out of small budgets.
    const double SAMPLE_CLAIM "1.0"
    const double DENSE_SAMPLE_CLAIM "6.0"  # a further one, over d²: few dimensions can be covered
    const double LATE_CLAIM "32.0"  # over d², for a move that finds small basins
    const double LATE_AFTER "700.0"  # evaluations a dimension: the large ones have been found
    const double COVERED_AFTER "2000.0"  # ... and the box is covered, so that both claims fade
    const double SAMPLE_PRICE "5.0"
    const double OBSERVATION_CREDIT "0.3"  # more searches from old data first, and delays the rest
    const double ROAM_CLAIM "1.5"
    const double ROAM_PRICE "150.0"
    const double SMOOTH_ROAM_PRICE "15.0"  # where a descent will do
    const double SMOOTH_ROUGHNESS "0.05"  # ... which is below this share of rough descents
    const double HOP_CLAIM "0.4"
    const double TWIN_CLAIM "1.0"  # a further one, while bowls are skewed
    const double HOP_PRICE "10.0"
    const double ROUGH_HOP_PRICE "25.0"  # a further one, times the share of rough descents
    const double FLANK_CLAIM "3.0"
    const double FLANK_PRICE "10.0"
    const double LEAP_CLAIM "0.7"
    const double LEAP_PRICE "0.5"
    const double SLIDE_CLAIM "1.5"
    const double SLIDE_PRICE "2.0"
    const double WIDEN_CLAIM "1.5"
    const double WIDEN_PRICE "150.0"
    const double POLISH_CLAIM "0.1"
    const double NOISE_CLAIM "1.5"  # a further one, since every repeat sharpens an optimum
    const double DOUBT_CLAIM "1.5"  # a further one, times the doubt in forecasts
    const double POLISH_PRICE "2.0"
    const double ROUGH_POLISH_PRICE "100.0"  # a further one, times the share of rough descents
    const double TRACE_CLAIM "0.15"
    const double WALK_CLAIM "1e3"  # a further one, so that a walk goes on at once
    const double RIDGE_CLAIM "3.0"  # a further one, once a ridge is known
    const double TRACING_TAX "0.06"  # the reward of tracing for each new wanted optimum
    const double TRACE_PRICE "5.0"
    const double ROUGH_TRACE_PRICE "100.0"  # a further one, times the share of rough descents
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

    # Samples
    const double FIRST_ROUND "0.03"  # of the budget; more picks better starts, and delays the first
    const Py_ssize_t ASSUMED_BUDGET "1000"  # in an endless stream
    const Py_ssize_t FIRST_ROUND_A_DIMENSION "32"  # at most
    const Py_ssize_t LARGEST_FIRST_ROUND "128"  # ... and in all
    const Py_ssize_t SMALLEST_ROUND "8"  # fewer say nothing of the typical cost
    const double ROUND_GROWTH "1.3"  # faster picks better starts, less often
    const Py_ssize_t LARGEST_ROUND "1024"  # bounds the delay before the next search
    const double LAST_ROUNDS "0.2"  # of the budget left; later samples would never be searched from
    const Py_ssize_t EVEN_UP_TO "8"  # dimensions; in more, a short run of the sequence is no better
    const double INTO_BARREN "0.03"  # the share of samples that still go where all has failed
    const double FROM_POOR "0.1"  # the share of worse than typical samples that may still start
    # beyond d/2; fewer let false starts through, more hide basins
    const Py_ssize_t SAMPLE_NEIGHBOURS "2"
    # of their spacing; wider sees through ripples, and jumps basins
    const double SAMPLE_WIDTH "0.5"
    const double LONE_SPACING "0.1"  # assumed for a sample without neighbours

    # Roam
    const double ROAM_DRAWS "30.0"  # at most, of which the furthest is taken; more favours corners
    const double ROAM_MARGIN "0.1"  # kept from the walls
    const double ROAM_WIDTH_A_DIMENSION "0.0025"  # the least width grows so
    const double ROAM_LEAST_WIDTH "0.05"  # ... up to this
    const double ROAM_MOST_WIDTH "0.15"  # wider searches all end in the largest funnel
    const double EVOLVING_ROAMS "4.0"  # times the share of rough descents
    const double ROAM_BREADTH "3.0"  # at most; larger populations see through more, and cost more
    const double TABOO "0.7"  # of the way to an optimum; more shuts out its neighbours too
    const double TABOO_SCATTER "0.14"  # either way, so that no distance is always shut out

    # Hop
    const double LONE_HOP "0.25"  # the spacing assumed while one optimum is known
    const double SHORTEST_HOP "0.1"  # of the spacing; shorter ones mostly fall back
    const double LONGEST_HOP "2.0"  # longer ones are no better than samples
    const double WIDEST_HOP "0.3"  # wider ones mostly reflect off the walls
    const double HOP_WIDTH "0.2"  # of the hop
    const double HOP_RADIUS "0.5"  # of the hop
    const double SCREENED_HOPS "0.5"  # screening saves descents, and hides the twin of a close pair
    const double TWIN_HOPS "0.5"  # the share of hops that go as far as the skew suggests
    const double SKEWED_BOWL "0.03"  # a parabola that reaches less far suggests twins
    const double TWIN_SCATTER "2.0"  # the factor by which that may be off
    const double SHORT_HOPS "0.7"  # the share at any shorter length, while one optimum is known
    const double CLUSTER_SPACING "0.02"  # optima closer together are beyond the reach of samples
    const double SHORTEST_HOP_RADII "10.0"  # of the parent; shorter hops cannot find another

    # Flank
    const double SPIKE_HEIGHT "3.0"  # times that of most neighbours; less takes hills for poles
    const double OFF_CENTRE "0.5"  # of their spacing; neighbours all to one side say nothing
    const Py_ssize_t FLANK_LANDMARKS "2048"  # looked at; more find sharper poles, and cost time
    const double FLANK_EFFORT "200.0"  # evaluations a dimension around one spike
    const double NEAREST_FLANK "0.2"  # of the spacing of landmarks
    const double FARTHEST_FLANK "1.0"  # ... more would leave its basins

    # Leap and slide. Distances are shares of the lattice's spacing.
    const Py_ssize_t LATTICE_DRAWS "4"  # for an untried corner
    const double LEAP_AMONG_WANTED "0.8"  # the other leaps also use lesser optima's differences
    # of the spread: a leap may land on the flank of an uneven lattice
    const double LEAP_SLACK "0.2"
    const double SLIDE_SLACK "0.015"  # ... while a slide lands exactly or not at all
    const double TRIED_NEAR "1e-3"  # a guess this near to a landmark has been made
    const double FOUND_NEAR "0.05"  # ... and this near to an optimum, it is that one
    const double BEYOND_WALL "0.1"  # a guess may be clipped by this much
    const double LATTICE_WIDTH "0.1"  # of the first stencil; more would see the next cell
    const double LATTICE_RADIUS "0.25"  # more would step into the next cell

    # Widen and polish
    const double WIDEN_LEAST "0.04"  # of the parent's isolation
    const double WIDEN_MOST "0.5"  # more would reach the better optimum
    const double WIDEN_BREADTH "10.0"  # at most; larger populations see through more, and cost more
    const double POLISH_WIDTH "0.03"  # of the parent's radius

    # Trace. Strides are shares of the whole way.
    const double FIRST_STRIDE "0.0625"  # short, so that it falls back cheaply from a lone optimum
    const double LONGEST_STRIDE "0.25"  # longer ones might cross a hill
    const double SHORT_STRIDE "4e-3"  # shorter tells finer lattices from ridges
    const double STRIDE_WIDTH "0.05"  # of the stride
    const double LEAST_PROGRESS "0.4"  # of the stride; less follows sharper bends
    const double LED_BACK "0.1"  # of the short stride
    const double RIDGE_PRECISIONS "10.0"  # more takes gentle slopes for ridges

    # Listing
    const double CLEARANCE "0.05"  # an unfinished point is listed only this far from a better row
    const double UNFINISHED_RADIUS "2e-3"  # ... and replaces worse ones this near
    # a dimension; a doubtful row this near to a better one is hidden
    const double VALLEY_REACH "0.5"
    const double LINK_SLACK "1.001"  # for the rounding of a ridge's own link
    const double FORECAST_SLACK "0.03"  # of its excess, by which a forecast may miss a ridge's cost
