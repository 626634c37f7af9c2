"""The critical points of a function on the solutions of a system."""

from __future__ import annotations

import numpy as np

from homotopy.algebra.calculus import gradient
from homotopy.algebra.expression import Expression, Symbol, dot, symbol_names
from homotopy.algebra.shaping import random_form
from homotopy.algebra.system import System


def critical_system(system: System, objective: Expression) -> System:
    """Lagrange's conditions for `objective` where the (independent) equations of `system` hold.

    The multipliers follow the variables. They are projective, with one for the objective too, so the singular points
    of the system are solutions as well. Symbols of the objective that are no variables become the last parameters.
    """
    multipliers = [Symbol(f"<λ{k}>") for k in range(len(system.equations) + 1)]
    slopes = gradient(dot(multipliers, [objective, *system.equations]), system.variables)
    # For a variable that ranges over many orders of magnitude, the derivative in its logarithm is the well-scaled one.
    slopes = [s * Symbol(n) if n in system.nonzero else s for s, n in zip(slopes, system.variables, strict=True)]
    patch = random_form(list(map(str, multipliers)), np.random.default_rng(0)) - 1
    known = system.variables + system.parameters
    return System(
        [*system.equations, *slopes, patch],
        [*system.variables, *multipliers],
        parameters=[*system.parameters, *(name for name in symbol_names([objective]) if name not in known)],
        nonzero=system.nonzero,
    )
