"""Polynomial files, and solutions written for other programs."""

from homotopy.files import check_writable, read_text, write_whole
from homotopy.formats.reading import as_system, parse_system, read_system
from homotopy.formats.solutions import format_solutions, result_as_dict
from homotopy.formats.writing import format_system

__all__ = [
    "as_system",
    "check_writable",
    "format_solutions",
    "format_system",
    "parse_system",
    "read_system",
    "read_text",
    "result_as_dict",
    "write_whole",
]
