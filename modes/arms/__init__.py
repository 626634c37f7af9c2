"""Inverse kinematics: every way in which an arm reaches a pose."""

from modes.arms.batch import InverseKinematicsBatch, inverse_kinematics_many
from modes.arms.single import InverseKinematics, inverse_kinematics

__all__ = ["InverseKinematics", "InverseKinematicsBatch", "inverse_kinematics", "inverse_kinematics_many"]
