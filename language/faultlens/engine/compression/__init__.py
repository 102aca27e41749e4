"""Compression functions: smaller transition systems with the same meaning."""
