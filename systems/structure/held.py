"""The values at which joints and struts are held."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from homotopy import InputError
from systems.kinematics import JointValue
from systems.mechanism import Mechanism, check_mechanism, suggest

_FORMS = {"R": (1, "an angle"), "P": (1, "a length"), "C": (2, "an angle and a slide"), "U": (2, "two angles")}


def held_values(mechanism: Mechanism, at: Mapping[str, ArrayLike]) -> dict[str, JointValue]:
    """`at`, checked, with the lengths of the input struts that it leaves out."""
    check_mechanism(mechanism)
    if not isinstance(at, Mapping):
        raise InputError(f"expected values by name, such as {{'j1': 45}}, not {at!r}")
    parts = {part.name: part for part in mechanism.parts}
    held: dict[str, JointValue] = {s.name: s.length for s in mechanism.struts if s.name in mechanism.inputs}
    for name, value in at.items():
        if name not in parts:
            raise InputError(f"no joint or strut is named {name!r}; {suggest(name, parts)}")
        kind = getattr(parts[name], "type", "P")
        if kind not in _FORMS:
            raise InputError(f"{name} is a ball joint, which cannot be held")
        try:
            # NumPy's float() would drop an imaginary part.
            numbers = [] if np.iscomplexobj(value) else [float(number) for number in np.ravel(value)]
        except (TypeError, ValueError):
            numbers = []
        count, form = _FORMS[kind]
        if len(numbers) != count or not all(map(math.isfinite, numbers)):
            raise InputError(f"the value of {name} is {form}, not {value!r}")
        if parts[name] in mechanism.struts and numbers[0] <= 0:
            raise InputError(f"the length of {name} must be positive, not {numbers[0]:g}")
        held[name] = numbers if count > 1 else numbers[0]
    return held
