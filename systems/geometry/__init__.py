"""Quaternions, dual numbers and dual quaternions over arrays, and spherical linear interpolation."""

from systems.geometry.arcs import Arc, FrenetFrame, link_arcs
from systems.geometry.dual_number import DualNumber
from systems.geometry.dual_quaternion import DualQuaternion, Screw
from systems.geometry.interpolation import modular_slerp, sequential_slerp, sequential_slerp_steps, slerp, slerp_steps
from systems.geometry.quaternion import Quaternion

__all__ = [
    "Arc",
    "DualNumber",
    "DualQuaternion",
    "FrenetFrame",
    "Quaternion",
    "Screw",
    "link_arcs",
    "modular_slerp",
    "sequential_slerp",
    "sequential_slerp_steps",
    "slerp",
    "slerp_steps",
]
