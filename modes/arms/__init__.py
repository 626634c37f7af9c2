"""Inverse kinematics: every way in which an arm reaches a pose."""

from modes.arms.batch import inverse_kinematics_many
from modes.arms.rounding import squared_up
from modes.arms.single import inverse_kinematics
from modes.results import Approximation, InverseKinematics, InverseKinematicsBatch

__all__ = [
    "Approximation",
    "InverseKinematics",
    "InverseKinematicsBatch",
    "inverse_kinematics",
    "inverse_kinematics_many",
    "squared_up",
]
