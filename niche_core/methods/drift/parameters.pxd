# Every tuned number of the tracker, with what it trades. Lengths are shares of the box's side.

cdef extern from *:
    # Frames
    const double WIDEST "0.2"  # more reaches into other basins
    const double FINEST "2e-4"  # without a tolerance; less spends more after every change
    const double RESOLVED "0.02"  # a wider frame may hold several optima, and lists none
    const double AFTER_JUMP "0.01"  # at least; more suits long jumps, and less short ones
    const double FRAME_PER_STEP "1.5"  # more holds a fast optimum, and blurs it
    const double FASTEST_NARROWING "0.25"  # less is quicker on bowls, and stalls on cones
    const double BLOCKED_NARROWING "0.8"  # at a boundary, where few directions lead on
    const double FASTEST_WIDENING "2.5"  # more overshoots
    const double SHAPING "0.3"  # the power that evens out rises; 0.5 would do so at once
    const double MOST_SHAPING "2.0"  # of one direction; more follows accidents
    const double THINNEST "1e-3"  # of its size; less may flatten it for good
    const double RISE_OVER_NOISE "10.0"  # across a frame; more steadies steps, and biases them
    const double RISE_OVER_CHANGE "4.0"  # the same, for the change between two visits
    const double CHANGE_RATE "0.4"  # how fast that follows the latest
    const double LEAST_RISE "1e-11"  # of the cost; less is rounding

    # Steps, in widths of the frame
    const double LONGEST_STEP "4.0"  # more trusts a parabola further
    const double BLIND_STEP "2.0"  # where the ground does not curve upwards
    const double INSIDE "1.0"  # a shorter step shows that the frame holds an optimum
    const double SETBACK "0.5"  # the narrowing after a step that failed
    const double LUCK "0.3"  # of the least rise, by which a step may seem to fail and be taken

    # Tracks
    const Py_ssize_t MOST_TRACKS "64"  # more follow more optima, each less often
    const Py_ssize_t PATIENCE "30"  # visits in a row without an optimum, and a track ends
    const Py_ssize_t URGENT_VISITS "8"  # of those, in which a listed one goes before all else
    const Py_ssize_t SCOUT_REPEATS "4"  # visits between repeats of the centre, which show noise
    const double FOLLOW_SHARE "0.5"  # of the evaluations, while scouts find something
    const double MOST_FOLLOW_SHARE "0.8"  # ... and if not; more is late for new optima
    const double FRUITLESS_SCOUTS "5.0"  # after which the share is halfway between
    const double CHECK_SHARE "0.1"  # while nothing changes; more notices a jump sooner
    const double LESSER_WEIGHT "0.3"  # of the visits that a wanted optimum gets
    const double TIE "0.05"  # of the spread; moving optima never tie more closely

    # Starts
    const Py_ssize_t LANDMARKS_A_DIMENSION "48"  # more map the box better, with older costs
    const Py_ssize_t MOST_LANDMARKS "384"  # in all; the time grows with their square
    const Py_ssize_t FIRST_SAMPLES "4"  # times d + 1, before the first scout
    const double SAMPLES "1.0"  # times d + 1, before each other; more pick better starts
    const double FUSSINESS "3.0"  # over d: how fast the appeal of a sample falls with its rank
    const double FIRST_FRAME "0.3"  # of the way to a better point; more leaves small basins
    const double GIVEN_FRAME "0.02"  # around a point that the caller gave
