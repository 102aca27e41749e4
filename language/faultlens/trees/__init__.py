"""Fault trees: cut sets, probability and safety conditions."""
