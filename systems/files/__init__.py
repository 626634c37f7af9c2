"""Mechanisms from files: TOML, DH tables in spreadsheets, and URDF."""

from systems.files.expressions import evaluate_number
from systems.files.loading import load, load_arm

__all__ = ["evaluate_number", "load", "load_arm"]
