"""The tests in this folder may take the fixture `graph`."""

from support.ros import graph

__all__ = ["graph"]
