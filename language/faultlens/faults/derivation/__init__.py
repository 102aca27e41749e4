"""Faults that are derived from the text of a component, or from the contract of an operation."""
