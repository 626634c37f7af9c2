"""Every tolerance of the engine, with its reason.

Those that compare numbers follow from the working precision and two margins. Errors and lengths are relative in large
coordinates and absolute in small ones.
"""

import math

# --- The working precision, and the margins ---

EPSILON = 2.0**-53
# Double-double sums lose a few bits of the nominal 106.
PRECISE_EPSILON = 2.0**-102
# Estimates of errors are first-order, so a difference within this many times a point's error is no difference...
ERROR_MARGIN = 30.0
# ...and a length is clear of an uncertainty once it is this many times as large.
CLEAR_MARGIN = 100.0

# --- What the data is taken to mean ---

# Nobody types twelve significant digits of an exact number: such a decimal is a rounded one.
ROUNDED_DIGITS = 12
# A computed float has been through a few roundings of its own.
FLOAT_UNCERTAINTY = 8 * EPSILON
# Numbers that come from random ones do not agree to nine digits by chance. The format of checkpoints fixes this value.
COINCIDENCE = 1e-9

# --- How well a point is known ---

# The least motion or imaginary part that is clear of rounding: about 1e-14.
RESOLUTION = CLEAR_MARGIN * EPSILON
# What rounding alone can leave in a Newton correction or a scaled residual: about 1e-13.
NOISE_FLOOR = 1e3 * EPSILON
# A root is known to full accuracy at this error, about 1e-12. A less certain one is refined, where that is possible.
POLISH = CLEAR_MARGIN * RESOLUTION
# No singular end is taken to be known better than this, about 1e-10, however small its estimated error is.
SINGULAR_ERROR = CLEAR_MARGIN * POLISH

# Near a double root an error moves a point, and its Jacobian's singular values, by its square root.
# Regular points this close, about 1e-7, are one point. Generic ones are far further apart.
SAME_POINT = math.sqrt(RESOLUTION)
# A point is of use while its error is under this, about 1e-6. A motion that is no larger may be that error.
USABLE_ERROR = math.sqrt(POLISH)
# The trace test never allows more than this, whatever the noise: it could overlook a missing point.
TRACE_RESOLUTION = CLEAR_MARGIN * SAME_POINT
# A point that Newton's method cannot bring this close, about 1e-3, is on no path.
LOST = math.sqrt(USABLE_ERROR)

# --- The rank of a well-scaled Jacobian ---

# Singular values below this count as zero at a point that is known to full accuracy...
RANK_GAP = SAME_POINT
# ...and below this at one that Newton's method left near a singular solution, with half or more of its digits lost.
ROUGH_RANK_GAP = LOST
# A rank is beyond doubt if each singular value is above this, or no clearer than the point's error. Where an equation
# is weaker than this, the singular value that ends a dual space can be as small as that error.
CLEARLY_NONZERO = ROUGH_RANK_GAP
# A singular value that moving the point by its error changes by more than this share is noise.
STEADY_SINGULAR_VALUE = 0.1
# Gauss-Newton steps ignore directions in which the Jacobian is only noise beside its strongest.
LEAST_SQUARES_CUT = NOISE_FLOOR

# --- The range of a double ---

# Past this degree, a coordinate of 1e-5 beside the others takes a term's square out of that range.
HIGH_DEGREE = 30

# --- Steps ---

# At this ratio of a Newton correction to the step before it, the nearest other path is about fifty corrections away.
CONTRACTION = 0.02
# A prediction this close, as a share of the step, cannot have cut a corner of the path.
DEVIATION = 0.04
# A path that is tracked again aims this many times lower in both.
CAUTION = 16
# The values of t at which the endgame inspects a path fall by this factor, beginning with it.
RUNG = 1e-2
# Paths can run as close together as t is small. Below this, rounding a point to double could take it to another.
KERNEL_TIME = NOISE_FLOOR
# A root is regular if Newton's method undoes all but this share of a push that is clear of its uncertainty.
# At a double root it leaves a half, and more at worse ones.
PUSH_LEFT = 0.2
# How far to step from a solution to see whether others lie there: past where rounding hides an isolated root.
NEIGHBOUR_STEP = 0.02
# Roots within this distance can make a singular root look more singular than it is. Others are too weak for that.
NEIGHBOURHOOD = 0.25
# A few steps of this length lead as far as a point is large, and so away from a root of any multiplicity.
LONG_STEP = 0.4

# --- Infinity ---

# A coordinate that grows past this (or, if it must not vanish, falls below its inverse) is at infinity.
HORIZON = 1e15
# Following a path further costs only steps, so a run with few paths goes on to this.
SMALL_RUN_HORIZON = 1e50
# Coordinates are measured against no less than this, and t stays above its square, so that nothing underflows.
SMALLEST_SIZE = 1e-100
# Where precision ends first, a coordinate is at infinity if it is past the near horizon and grows like a steady
# power of 1/t, or past the far one and still growing. Faster growth brings the far one in, as far as the middle one.
# A path that stalls past the middle one, where the equations only seem to hold, was on its way to infinity too.
NEAR_HORIZON, MIDDLE_HORIZON, FAR_HORIZON = 30.0, 1e3, 1e5
# The least such power, which is one over the largest winding number that is recognised in this way...
SLOWEST_GROWTH = 0.04
# ...and how much of it must be left from one rung to the next. A path to a finite root loses it steadily.
STEADY_GROWTH = 0.85
