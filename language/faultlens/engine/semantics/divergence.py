"""Finding a cycle of hidden steps."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import TypeVar

_Node = TypeVar("_Node", bound=Hashable)


def find_cycle(starts: Iterable[_Node], successors: Callable[[_Node], Iterable[_Node]]) -> list[_Node] | None:
    """The nodes of the first cycle that a depth-first search meets, in order."""
    finished: set[_Node] = set()
    for start in starts:
        if start in finished:
            continue
        path: dict[_Node, Iterator[_Node]] = {start: iter(successors(start))}
        while path:
            node = next(reversed(path))
            for following in path[node]:
                if following in path:
                    nodes = list(path)
                    return nodes[nodes.index(following) :]
                if following not in finished:
                    path[following] = iter(successors(following))
                    break
            else:
                finished.add(path.popitem()[0])
    return None
