"""Where each component's state stands in the words of a packed state."""

from collections.abc import Sequence

import numpy as np

from faultlens.engine.kernel.frame import Array

_BITS = 63
"""The sign bit stays clear, so shifts need no care."""


class Packing:
    """A field never straddles two words."""

    def __init__(self, widths: Sequence[int]) -> None:
        self.widths = tuple(widths)
        used = [0]
        places = []
        for width in widths:
            word = next((word for word, bits in enumerate(used) if bits + width <= _BITS), len(used))
            if word == len(used):
                used.append(0)
            places.append((word, used[word], (1 << width) - 1))
            used[word] += width
        self.words = len(used)
        self.fields = np.array(places, np.int64)
        """The word, shift and mask of each field."""

    def unpack(self, states: Array) -> Array:
        """Rows of words to rows of fields."""
        word, shift, mask = self.fields.T
        fields: Array = (states[:, word] >> shift) & mask
        return fields

    def repack(self, states: Array, old: "Packing", into: Array) -> None:
        into[:] = 0
        for (word, shift, _), (old_word, old_shift, mask) in zip(self.fields, old.fields, strict=True):
            into[:, word] |= ((states[:, old_word] >> old_shift) & mask) << shift

    def mask_without(self, fields: frozenset[int]) -> Array:
        mask = np.full(self.words, -1, np.int64)
        for word, shift, bits in self.fields[list(fields)]:
            mask[word] &= ~(bits << shift)
        return mask


def width_for(size: int, growing: bool, current: int = 0) -> int:
    """A field that may grow gets spare bits, so that the states are seldom packed again."""
    needed = max(size - 1, 0).bit_length()
    return current if needed <= current else needed + 2 * growing
