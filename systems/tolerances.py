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
