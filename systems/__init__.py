"""Mechanisms in, polynomial systems out."""
