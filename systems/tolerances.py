"""Every tolerance of the mechanism model and its files, with its reason."""

# Directions whose sine is below this are parallel: it is far above rounding, and far below any angle typed on purpose.
PARALLEL = 1e-9
# Pins of a U joint typed as drawn to three or four digits are normal to each other within this cosine.
DRAWN_RIGHT_ANGLE = 2e-3
# A joint frame built by a few products in double precision is rigid to well within this.
RIGID_FRAME = 1e-9
# A distance this small beside the coordinates that it comes from is rounding, not a length.
NEGLIGIBLE_LENGTH = 1e-12
# Radians cannot spell 90° exactly. Twelve digits (1.57079632679) come this close to whole degrees, and mean them.
WHOLE_DEGREES_IN_RADIANS = 1e-11
# A rotation matrix typed to four digits is orthonormal within this; one further off is a mistake.
TYPED_ROTATION = 1e-3
# Below this half angle in radians a rotation is rounding, and the axis that it would give a screw is noise.
NO_ROTATION = 1e-14
# Two directions this close to opposite, in radians, span a plane that only rounding has chosen.
OPPOSITE_ENDS = 1e-12
# Bar ends and bearing seats this close, beside the size of their link, are one node: seven typed digits agree so far.
SAME_NODE = 1e-6
# Poses that close no better than this are no configuration. Even a singular one is found more accurately.
ASSEMBLED = 1e-6
# Singular values of the joints' constraints below this share of the largest are zero. The poses of a singular
# configuration may have only half of their digits.
FREE_MOTION = 1e-7
# A stiffness matrix whose eigenvalues span more than this leaves the reactions fewer than three digits.
STIFFNESS_CONTRAST = 1e13
# Axes are parallel, or meet, if they miss by less than this in a mechanism of size one. A larger miss is real.
SAME_AXIS = 1e-12
# The error of each number of a mechanism of size one: typed to fifteen digits, and through a few matrix products.
GEOMETRY_UNCERTAINTY = 4e-15
# A 3R chain this near to a degenerate one would leave its constraint manifold under half of the digits.
DEGENERATE_CHAIN = 1e-7
