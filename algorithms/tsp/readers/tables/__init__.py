"""Instances from tables: matrices, and lists of places or of arcs."""
