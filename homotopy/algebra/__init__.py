"""Expressions and systems, and what can be done to them without solving."""
