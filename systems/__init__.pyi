from . import catalog, elastic, geometry
from .files import load, load_arm
from .kinematics import closure_gap, link_poses
from .mechanism import Joint, Mechanism, Strut

__all__ = [
    "Joint",
    "Mechanism",
    "Strut",
    "catalog",
    "closure_gap",
    "elastic",
    "geometry",
    "link_poses",
    "load",
    "load_arm",
]
