"""Assemblies, branches and operation modes."""
