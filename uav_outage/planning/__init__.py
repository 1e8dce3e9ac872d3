"""Centralised placement: the planner and its search, constraints, bounds and fleet sizing."""
