"""Inverse kinematics: every way in which an arm reaches a pose."""

from modes.arms.approximations import Approximation
from modes.arms.batch import InverseKinematicsBatch, inverse_kinematics_many
from modes.arms.rounding import squared_up
from modes.arms.single import InverseKinematics, inverse_kinematics

__all__ = [
    "Approximation",
    "InverseKinematics",
    "InverseKinematicsBatch",
    "inverse_kinematics",
    "inverse_kinematics_many",
    "squared_up",
]
