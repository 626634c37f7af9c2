"""Input-output equations: the polynomial that ties two joints together along a curve."""
