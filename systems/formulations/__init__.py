"""From a skeleton, or one block of it, to a polynomial system."""
