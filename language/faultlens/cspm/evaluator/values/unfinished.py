"""Tuples and sequences with an item that has failed. As in a lazy language, that matters only if it is used.

Items are computed at once, so the usual case pays for no thunks.
"""

from collections.abc import Callable, Iterator, Sequence

from faultlens.cspm.evaluator.errors import CircularDefinition, EvaluationError
from faultlens.cspm.evaluator.values import Value
from faultlens.cspm.evaluator.values.ranking import rank

DEFERRABLE = (EvaluationError, ZeroDivisionError)


class Failure:
    """Stands in the place of an item. `again` computes the item once more."""

    __slots__ = ("_again", "_error", "_traceback")

    def __init__(self, error: Exception, again: Callable[[], Value]) -> None:
        self._error = error
        self._traceback = error.__traceback__
        self._again = again

    def force(self) -> Value:
        # An item may refer to the value that it is part of. Any other error would only happen again.
        if isinstance(self._error, CircularDefinition) and self._error.is_resolved():
            return self._again()
        raise self._error.with_traceback(self._traceback)


class Unfinished:
    """A tuple, or the items of a Stream. It is no Python tuple, so nothing can read past a Failure."""

    __slots__ = ("held",)

    def __init__(self, held: Sequence[Value]) -> None:
        self.held = held

    def __len__(self) -> int:
        return len(self.held)

    def __getitem__(self, index: int | slice) -> Value:
        if isinstance(index, slice):
            return tuple(Unfinished(self.held[index]))
        item = self.held[index]
        return item.force() if type(item) is Failure else item

    def __iter__(self) -> Iterator[Value]:
        return map(self.__getitem__, range(len(self.held)))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, tuple | Unfinished):
            return NotImplemented
        return len(self) == len(other) and all(a == b for a, b in zip(self, other, strict=True))

    def __hash__(self) -> int:
        return hash(tuple(self))

    @property
    def rank(self) -> Value:
        return rank(tuple(self))
