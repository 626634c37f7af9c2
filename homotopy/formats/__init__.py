"""Polynomial files, and solutions written for other programs."""

from homotopy.formats.reading import as_system, parse_system, read_system
from homotopy.formats.solutions import format_solutions, result_as_dict
from homotopy.formats.writing import format_system

__all__ = ["as_system", "format_solutions", "format_system", "parse_system", "read_system", "result_as_dict"]
