"""Deductive cause-consequence analysis: the minimal sets of faults that cause a hazard."""
