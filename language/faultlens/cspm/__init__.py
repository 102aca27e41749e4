"""Reads a CSPm script, checks its names and types, and evaluates it for the engine."""
