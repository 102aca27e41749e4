"""Fault injection: the .fmea language, mutants, campaigns and critical sets."""
