"""Mechanisms from files."""

from systems.files.expressions import evaluate_number
from systems.files.loading import load

__all__ = ["evaluate_number", "load"]
