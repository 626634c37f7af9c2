"""The critical points of a function on the solutions of a system."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from homotopy.algebra.calculus import gradient
from homotopy.algebra.expression import ZERO, Expression, Symbol, dot, symbol_names
from homotopy.algebra.shaping import random_form
from homotopy.algebra.system import System


def critical_system(system: System, slopes: Sequence[Expression]) -> System:
    """Lagrange's conditions for a function where the (independent) equations of `system` hold.

    `slopes` are its derivatives in the first variables or, for a `nonzero` one, in its logarithm. Their symbols that
    are no variables become the last parameters. The multipliers follow the variables. They are projective, with one
    for the function too, so the singular points of the system are solutions as well.
    """
    slopes = [*slopes, *[ZERO] * (len(system.variables) - len(slopes))]
    weight, *multipliers = (Symbol(f"<λ{k}>") for k in range(len(system.equations) + 1))
    normal = gradient(dot(multipliers, system.equations), system.variables)
    conditions = [
        weight * slope + (component * Symbol(name) if name in system.nonzero else component)
        for slope, component, name in zip(slopes, normal, system.variables, strict=True)
    ]
    patch = random_form([str(symbol) for symbol in (weight, *multipliers)], np.random.default_rng(0)) - 1
    known = system.variables + system.parameters
    return System(
        [*system.equations, *conditions, patch],
        [*system.variables, weight, *multipliers],
        parameters=[*system.parameters, *(name for name in symbol_names(slopes) if name not in known)],
        nonzero=system.nonzero,
    )
