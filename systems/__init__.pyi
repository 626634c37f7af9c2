from . import catalog, elastic, geometry
from .files import load, load_arm
from .formulations.export import MechanismEquations, equations
from .kinematics import closure_gap, link_poses
from .mechanism import Joint, Mechanism, Strut

__all__ = [
    "Joint",
    "Mechanism",
    "MechanismEquations",
    "Strut",
    "catalog",
    "closure_gap",
    "elastic",
    "equations",
    "geometry",
    "link_poses",
    "load",
    "load_arm",
]
