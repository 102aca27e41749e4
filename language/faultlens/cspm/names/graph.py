"""Dependency graphs, given as a function from a vertex to its successors."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import TypeVar

_Vertex = TypeVar("_Vertex", bound=Hashable)


def reachable(starts: Iterable[_Vertex], successors: Callable[[_Vertex], Iterable[_Vertex]]) -> set[_Vertex]:
    found = set(starts)
    pending = list(found)
    while pending:
        for vertex in successors(pending.pop()):
            if vertex not in found:
                found.add(vertex)
                pending.append(vertex)
    return found


def components(
    vertices: Iterable[_Vertex], successors: Callable[[_Vertex], Iterable[_Vertex]]
) -> Iterator[list[_Vertex]]:
    """The strongly connected components, each after those that it reaches (Gabow's path-based search)."""
    finished = -1
    place: dict[_Vertex, int] = {}
    open_vertices: list[_Vertex] = []
    boundaries: list[int] = []
    searches: list[tuple[int, Iterator[_Vertex]]] = [(finished, iter(vertices))]
    while searches:
        own_place, remaining = searches[-1]
        for vertex in remaining:
            known = place.get(vertex)
            if known is None:
                place[vertex] = len(open_vertices)
                boundaries.append(len(open_vertices))
                searches.append((len(open_vertices), iter(successors(vertex))))
                open_vertices.append(vertex)
                break
            while known != finished and boundaries[-1] > known:
                boundaries.pop()
        else:
            searches.pop()
            if boundaries and boundaries[-1] == own_place:
                component = open_vertices[boundaries.pop() :]
                del open_vertices[own_place:]
                place.update(dict.fromkeys(component, finished))
                yield component
