"""Polynomial files, and solutions written for other programs."""

from homotopy.formats.reading import as_system, parse_system, read_system
from homotopy.formats.text import check_writable, read_text, write_whole

__all__ = ["as_system", "check_writable", "parse_system", "read_system", "read_text", "write_whole"]
