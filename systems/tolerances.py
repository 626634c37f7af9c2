"""Every tolerance of the mechanism model and its files, with its reason."""

# Directions whose sine is below this are parallel: it is far above rounding, and far below any angle typed on purpose.
PARALLEL = 1e-9
# Pins of a U joint typed as drawn to three or four digits are normal to each other within this cosine.
DRAWN_RIGHT_ANGLE = 2e-3
# A joint frame built by a few products in double precision is rigid to well within this.
RIGID_FRAME = 1e-9
# A distance this small beside the coordinates that it comes from is rounding, not a length.
NEGLIGIBLE_LENGTH = 1e-12
# A right angle in radians, typed to three digits (1.57), is this close to pi/2.
ROUNDED_RADIANS = 2e-3
