"""Quaternions, dual numbers and dual quaternions over arrays."""

from systems.geometry.dual_number import DualNumber
from systems.geometry.dual_quaternion import DualQuaternion, Screw
from systems.geometry.quaternion import Quaternion

__all__ = ["DualNumber", "DualQuaternion", "Quaternion", "Screw"]
