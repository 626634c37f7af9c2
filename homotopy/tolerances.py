"""Every tolerance of the engine, with its reason."""

EPSILON = 2.0**-53

# --- What the data is taken to mean ---

# Nobody types twelve significant digits of an exact number: such a decimal is a rounded one.
ROUNDED_DIGITS = 12
# A computed float has been through a few roundings of its own.
FLOAT_UNCERTAINTY = 8 * EPSILON
# Double-double sums lose a few bits of the nominal 106.
PRECISE_EPSILON = 2.0**-102

# --- Following a path. Lengths are relative in large coordinates and absolute in small ones. ---

# At this ratio of successive Newton corrections, the nearest other path is about fifty corrections away.
CONTRACTION = 0.02
# A prediction this close, as a share of the step, cannot have cut a corner of the path.
DEVIATION = 0.04
# A path that is tracked again aims this many times lower in both.
CAUTION = 16
# Corrections under this share of a step are rounding noise, and say nothing about contraction.
NOISE_SHARE = 1e-6
# The same for a path that hardly moves, in multiples of the working precision.
NOISE_FLOOR = 1e3
# A point that Newton's method cannot bring this close is on no path.
LOST = 1e-3

# --- The endgame ---

# The values of t at which a path is inspected fall by this factor, beginning with it.
RUNG = 1e-2
# With smaller t, squares of the coordinates would leave the range of a double.
SMALLEST_TIME = 1e-200
# A root is regular if Newton's method undoes a push of this many times its uncertainty...
PUSH_MARGIN = 100.0
# ...all but this share. At a double root it leaves a half, and more at worse ones.
PUSH_LEFT = 0.2
# A point on a path still says something while its uncertainty is under this share of its motion as t falls.
TRUSTED_SHARE = 1e-2
# A path that moves less than this as t falls has arrived, as far as a double can tell.
ARRIVED = 1e-14
# A well-determined path that has never moved faster than this may not have left its start: in some places the start
# system outweighs the target by many orders of magnitude.
DORMANT = 1e-6
# A coordinate that grows past this (or, if it must not vanish, falls below its inverse) is at infinity.
HORIZON = 1e15
# Following a path further costs only steps, so a run with few paths goes on to this.
SMALL_RUN_HORIZON = 1e50
# A path that escapes slowly is given up sooner: when it is past the far horizon, and 1/t is this power of the horizon.
# A root at its end would be one that a change of the coefficients by as little as that t sends far away.
DEEPEST_POWER = 2
# Coordinates are measured against no less than this: a path that passes near infinity can take them to underflow.
SMALLEST_SIZE = 1e-100
# Where precision ends first, a coordinate is at infinity if it is past the near horizon and grows like a steady
# power of 1/t, or past the far one and still growing. The far one comes nearer by the power of the growth.
NEAR_HORIZON, FAR_HORIZON = 30.0, 1e5
# The least such power, which is one over the largest winding number that is recognised in this way...
SLOWEST_GROWTH = 0.04
# ...and how much of it must be left from one rung to the next. A path to a finite root loses it steadily.
STEADY_GROWTH = 0.85
# Estimates of errors are first-order, so comparisons with them allow this factor.
ERROR_MARGIN = 30.0
# Points of a circle that are this close, as a share of the path's motion, are the same point.
LOOP_CLOSED = 1e-2
# Two paths that differ by under this share of their motion are one path that was tracked twice.
COLLISION = 1e-7
# A regular root of an exact system is refined in double-double if it is less certain than this.
POLISH = 1e-12
# Singular ends this close are one root, however small their estimated errors are.
SAME_SINGULAR_END = 1e-10
# An imaginary part this small is noise even where the estimate of the error is smaller.
REAL_FLOOR = 1e-14

# --- Singular and positive-dimensional solutions ---

# Singular values of a well-scaled Jacobian below this count as zero at a point that is known to about 1e-12.
RANK_GAP = 1e-7
# The same at a point that Newton's method left near a singular solution, where half or more of the digits are lost.
ROUGH_RANK_GAP = 1e-3
# Gauss-Newton steps ignore directions in which the Jacobian is this many times weaker than in its strongest.
LEAST_SQUARES_CUT = 1e-13
# Where an equation's noise is over this share of its size nearby, small values are no evidence of solutions.
TOO_NOISY = 1e-10
# How far to step from a solution to see whether others lie there: far enough to leave an isolated root's blur.
STROLL = 0.02
# A few steps of this length lead as far as a point is large, and so out of the blur of any multiple root.
STRIDE = 0.4
# A path that stalls past this, where the equations only seem to hold, was on its way to infinity.
BLURRED_HORIZON = 1e3
# Regular points of one fibre are the same if they are this close. Generic ones are far further apart.
SAME_POINT = 1e-7
# A given point is on a component if it is this close: it may be a singular point, which is known less well.
ON_COMPONENT = 1e-6
# A badly conditioned point is back if it is this close: it may not have been on its curve any better.
SINGULAR_DRIFT = 1e-4
# A point that was moved along a regular path and is less accurate than this is not used.
MOVED_ACCURACY = 1e-6
# The trace test never allows more than this, whatever the noise: it could overlook a missing point.
TRACE_RESOLUTION = 1e-5
