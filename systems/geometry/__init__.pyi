from .arcs import Arc, FrenetFrame, link_arcs
from .dual_number import DualNumber
from .dual_quaternion import DualQuaternion, Screw
from .interpolation import modular_slerp, sequential_slerp, sequential_slerp_steps, slerp, slerp_steps
from .quaternion import Quaternion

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
