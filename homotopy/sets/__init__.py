"""Curves and surfaces of solutions: witness sets and irreducible components."""
