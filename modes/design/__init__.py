"""Design space: the dimensions at which a mechanism is special."""
