"""Polynomials in, solutions out."""
