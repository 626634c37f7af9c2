"""Every tolerance of the analysis, with its reason. Angles are radians, and the mechanism has size one."""

# --- Closing ---

# A real configuration closes if its equations are this small: a few hundred times the error of the dimensions.
CLOSED = 1e-12
# A mechanism that misses closing by less than this probably has rounded dimensions, and the user is told.
NEARLY_CLOSED = 5e-3
# Virtual joints rest, and imaginary parts vanish, if they are under this, however small the estimated error is.
NEGLIGIBLE = 1e-11
# A critical point this near the real ones is tried as a real point: singular ends are known to no better.
NEARLY_REAL = 1e-5
# Paths to critical points are given up this far out. Only real ones matter, and their turns have modulus one.
CRITICAL_HORIZON = 1e4

# --- Singular points ---

# Singular values under this count as zero at a real point that least squares left beside a singular one.
SINGULAR = 1e-5
SINGULAR_NOISE = SINGULAR**1.5
SQUARED_RANK_GAP = SINGULAR**2
SMALL_SHARE = 0.05
# Two singular points this close are one. Least squares stops up to 1e-4 short of a point where three branches touch.
SAME_SINGULAR_POINT = 2e-6
NEAR_SINGULAR_POINT = 2e-3
# The zeros of a determinant along a branch are one zero if their variance is under this, on a circle of radius one.
ONE_ZERO = 1e-7
# How far to look around a singular point for the branches that leave it.
LOOK_AROUND = (3e-2, 1e-3)

# --- Tracing ---

# The longest step, about 5°: cubic interpolation between samples is then good to a millionth.
LONGEST_STEP = 0.09
# Steps shorter than this are lost in the rounding noise near a singular point.
SHORTEST_STEP = 1e-9
# A step may change the logarithm of the Jacobian's volume by about this. Near a singular point, which is a zero of
# that volume, steps therefore shrink with the distance, and none can leap over it.
VOLUME_CHANGE = 0.3
# A correction over this share of the step, or a next one over this share of it, may lead to another branch.
LONGEST_CORRECTION = 0.12
CONTRACTION = 0.1
# Newton's method has converged when its step is under this, since the next is about the square of it.
CONVERGED = 1e-9
# A singular point is crossed from at most this far away.
CROSSING_RADIUS = 0.04
# A branch has run off along a slider when it is this far out, and well beyond its last critical point.
RUN_OFF = 1e3
# A point is on a traced curve if it is this close.
ON_CURVE = 1e-6

# --- Describing ---

# A joint is locked, or a motion is of a special kind, if it deviates by less than this. Samples are good to 1e-10.
STILL = 1e-8
# Two poses of the output link are the same if they are this close. Where it turns back, half the digits are lost.
SAME_POSE = 1e-7
# The step of numerical derivatives: near the cube root of the precision.
DIFFERENCE_STEP = 1e-5
# A climb to a joint's extreme on a sheet ends when its steps are this short: the height is then good to their square.
CLIMBED = 1e-5
# A length is unbounded if its climb ends on this slope beyond this distance, where a sheet begins to look singular.
STILL_CLIMBING, SHEET_RUN_OFF = 0.05, 20.0
# Where a curve runs off, a slide that gains this much as the longest one grows by a factor of e is no rounding noise.
STILL_GROWING = 1e-4
# A singular set is cut this far beside its point: outside the blur of least squares, and well within LOOK_AROUND.
CUT_BESIDE = 8e-3
# A sample of a transition set whose equations are this much weaker than at the best one is beside a special point.
CLEAR_SAMPLE = 0.05

# --- Sweeps ---

# A step this close to a limit or a transition is that point. Nearer than this, the assemblies on the two sides of a
# limit are a millionth apart, and Newton's method could no longer tell them from each other.
SAME_INPUT = 2e-12
# Beside a transition, directions in which the equations are weaker than this are left to the interpolated curve:
# Newton's method would only add rounding noise there, and could cross to the other branch.
WEAK_DIRECTION = 1e-7

# --- Arms ---

# A unit quaternion typed to two decimals has a length this close to one. One further off is a mistake.
TYPED_QUATERNION = 1e-2
# In a batch, roots closer together than this mark a pose as nearly singular, and it is solved by itself.
DISTINCT_ROOTS = 1e-5
# An imaginary part of the start pose this large keeps the paths to real poses clear of the singular ones.
START_POSE_UNREALITY = 0.4
# The same for a waypoint: about the distance to the poses that start from it.
WAYPOINT_UNREALITY = 0.05
# A root with a turn of this modulus, or its inverse, is plainly not real, so it need only be regular.
FAR_ROOT = 10.0
# An arm's length under this share of a typical one may be a rounded zero. A longer one is meant, at any tolerance.
ROUNDED_ZERO = 5e-3
# Right angles that are off by up to this many degrees look rounded: 3.14 for pi is off by 0.09.
ROUNDED_ANGLE = 0.1
# A joint motion that moves the tip by under this share is nearly free: right angles typed as 1.57 leave 2e-3.
LOOSE_MOTION = 5e-3
# A joint takes part in such a motion if it has this share of it, and stands elsewhere if it differs by so many radians.
LOOSE_SHARE = 0.05
# An arm's zero position is shown if it misses a pose by at most so many times the least gap: rounding explains both.
ZERO_POSITION_MARGIN = 10

# --- Design space ---

# A polynomial describes how the dimensions depend on a value if it fits this well: far above their rounding.
EXACT_FIT = 2e-12
# Special values this close are one. No analysis could tell what the mechanism does between them.
SAME_VALUE = 1e-9
# A special value is written as a short decimal if that is this close: no nearer than its own rounding errors.
SHORT_DECIMAL = 1e-13
# An adjusted mechanism is special if its conditions hold this well, which is well inside CLOSED.
SPECIAL = 3e-14
# Singular values under this are noise in a Jacobian from central differences, which is good to about 1e-10.
DIFFERENCE_NOISE = 2e-9
# No direction with a singular value above this is nearly free, however large the tolerance is.
NEARLY_FREE = 0.05
# A dimension this near to its typed value, to zero or to a right angle is tried at exactly that.
NEEDLESS_CHANGE = 1e-9

# --- Planning ---

# Typed joint values may miss a configuration by this much, about a tenth of a degree: they are copied from tables.
TYPED_VALUE = 2e-3
# A plan from or to a whole mode starts or ends this far, 20°, from its transitions, so that it is clearly in that mode.
LEAD_IN = 0.35
# The ways out of a transition are compared this far out: a joint that starts at fourth order has moved by over STILL.
WAY_OUT = 0.05
# A joint starts at first order if its share of the unit tangent is over this. Tangents at transitions are good to 1e-7.
FIRST_ORDER = 1e-4
# A joint is fit to be driven if it has this share of the unit tangent; a slower one is near its dead centre.
DRIVABLE = 0.05
# A walk over a sheet has met a singular set if its steps shrink to this, and has arrived if it comes this near.
SHORTEST_STRIDE = 1e-4
ARRIVED = 1e-5
# Every configuration of a plan closes to this by plain forward kinematics, or there is no plan.
PLAN_CLOSED = 1e-9
# Near a transition, two points are on one leaf of a sheet if their tangent spaces overlap by this: about 18° apart.
SAME_LEAF = 0.95

# --- Input-output equations ---

# Two values in a fibre are one if they are this close: tracked points are good to 1e-12, and distinct ones generic.
SAME_IN_FIBRE = 1e-8
# An equation is given only if its coefficients and its values at fresh points are good to this, relative to its size.
EQUATION_ERROR = 1e-8
# Coefficients under this many times their estimated error are noise. The estimate is a norm, and already generous.
NOISE_MARGIN = 10

# --- The 7R formulations ---

# A root of a 7R formulation is a configuration if the full closure holds this near to it, relative to each turn.
# Far roots lose half of their digits on the way to joint angles, and false ones miss by a share of a radian.
TRUE_ROOT = 1e-4
# Sharpened on the full closure, two roots this close are one.
SAME_ROOT = 1e-7
# A turn of this modulus, or its inverse, is rounding noise around an exceptional solution, which has 0 or ∞.
EXCEPTIONAL_TURN = 1e8
