"""Calling the native code."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from faultlens.engine.kernel import slots as s
from faultlens.engine.kernel.library import library
from faultlens.source.limits import Budget

Array = NDArray[Any]
MOST_THREADS = 32


class Frame:
    """The slots of `slots`. An array that is put in one is kept alive, and stands there as its address."""

    def __init__(self, budget: Budget) -> None:
        self._library = library(budget)
        self._values = np.zeros(s.FRAME_SIZE, np.int64)
        self._address = self._values.ctypes.data
        self._arrays: dict[int, Array] = {}
        # A cache line to itself, since all threads write to it.
        self._ticket = np.zeros(24, np.int64)[8:16]
        self[s.TICKET] = self._ticket

    def __getitem__(self, slot: int) -> int:
        return int(self._values[slot])

    def __setitem__(self, slot: int, value: int | Array) -> None:
        if isinstance(value, np.ndarray):
            assert value.flags.c_contiguous
            self._arrays[slot] = value
            self._values[slot] = value.ctypes.data
        else:
            self._arrays.pop(slot, None)
            self._values[slot] = value

    def array(self, slot: int) -> Array:
        return self._arrays[slot]

    def call(self, operation: int, threads: int = 1) -> int:
        self._ticket[0] = 0
        call = self._library.call
        helpers = [_helpers().submit(call, operation, self._address, thread) for thread in range(1, threads)]
        try:
            return call(operation, self._address)
        finally:
            # Even on Ctrl-C, the arrays must outlive the threads that write to them.
            for helper in helpers:
                helper.result()


@cache
def _helpers() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(MOST_THREADS, "faultlens-kernel")


def ints(values: Any) -> Array:
    return np.ascontiguousarray(values, np.int32)


def starts_of(counts: Any) -> Array:
    """Where each stretch begins, and where the last one ends."""
    starts = np.zeros(len(counts) + 1, np.int32)
    np.cumsum(counts, out=starts[1:])
    return starts


def sources_of(starts: Array) -> Array:
    """For each transition, the state that it leaves."""
    return np.repeat(np.arange(len(starts) - 1, dtype=np.int32), np.diff(starts))
