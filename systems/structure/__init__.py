"""The structure of a mechanism, before any polynomial: its legs, its loops, and the order of its blocks."""
