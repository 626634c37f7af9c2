"""Every tolerance of the engine, with its reason."""

EPSILON = 2.0**-53

# --- What the data is taken to mean ---

# Nobody types twelve significant digits of an exact number: such a decimal is a rounded one.
ROUNDED_DIGITS = 12
# A computed float has been through a few roundings of its own.
FLOAT_UNCERTAINTY = 8 * EPSILON
