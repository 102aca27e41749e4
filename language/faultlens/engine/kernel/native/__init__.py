"""The kernel's inner loops, written for numba.

They work on raw pointers, allocate nothing and raise nothing, so their machine code needs no run-time
support. It is compiled once by `build`, and later runs load it without importing numba.

Adding 0 to a 32-bit value widens it, so that a variable or an argument has the same type everywhere.
"""
