"""Grids of counts."""
