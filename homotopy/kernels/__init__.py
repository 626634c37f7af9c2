"""The compiled kernels. A system is data to them: a tape that any of them can run."""
