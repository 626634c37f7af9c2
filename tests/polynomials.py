"""Polynomial systems with published numbers of roots, and ways to look at a result."""

import math
from collections import Counter

import sympy

import homotopy


def expanded(text):
    return sympy.expand(sympy.sympify(text.replace("^", "**"), rational=True))


def multiplicities(result):
    assert result.complete
    return dict(Counter(solution.multiplicity for solution in result.solutions))


def katsura(n):
    u = homotopy.variables([f"u{k}" for k in range(n + 1)])
    terms = [[u[abs(i)] * u[abs(m - i)] for i in range(-n, n + 1) if abs(m - i) <= n] for m in range(n)]
    return homotopy.System([*(sum(row) - u[m] for m, row in enumerate(terms)), 2 * sum(u) - u[0] - 1], u)


def cyclic(n):
    x = homotopy.variables([f"x{k}" for k in range(n)])
    sums = [sum(math.prod(x[(i + j) % n] for j in range(k)) for i in range(n)) for k in range(1, n)]
    return homotopy.System([*sums, math.prod(x) - 1], x)


def economy(n):
    """Morgan's economics system, with 2^(n - 2) roots."""
    *y, last = homotopy.variables([f"y{k}" for k in range(n)])
    rows = [(y[k] + sum(y[i] * y[i + k + 1] for i in range(n - k - 2))) * last - (k + 1) for k in range(n - 1)]
    return homotopy.System([*rows, sum(y) + 1], [*y, last])
