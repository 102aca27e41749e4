"""Checks CSPm models, injects faults into them and analyses fault trees."""

__version__ = "0.1.0"
