"""Walking, copying and comparing syntax trees. Nothing here recurses, so depth does not matter."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

from faultlens.cspm.syntax.nodes import Node

_Tree = TypeVar("_Tree", bound=Node)


def field_names(kind: type[Node]) -> tuple[str, ...]:
    """The fields of a class of nodes, less those that give its place."""
    return kind.__match_args__


def children(node: Node) -> list[Node]:
    """The nodes directly below, in source order."""
    found: list[Node] = []
    for name in field_names(type(node)):
        value = getattr(node, name)
        if isinstance(value, Node):
            found.append(value)
        elif type(value) is tuple and value:
            if type(value[0]) is tuple:
                for group in value:
                    found.extend(group)
            else:
                found.extend(value)
    return found


def walk(node: Node) -> Iterator[Node]:
    """The node and all below it, parents first, in source order."""
    pending = [node]
    while pending:
        node = pending.pop()
        yield node
        pending.extend(reversed(children(node)))


def rewrite(tree: _Tree, change: Callable[[Node, Node], Node] | None = None) -> _Tree:
    """A copy that shares no node with the tree, and has the same places.

    `change(original, copy)` is called for each node, children first, and its result replaces the copy.
    """
    done: list[Node] = []
    pending: list[tuple[Node, int | None]] = [(tree, None)]
    while pending:
        node, first_child = pending.pop()
        if first_child is None:
            pending.append((node, len(done)))
            pending.extend((child, None) for child in reversed(children(node)))
            continue
        copies = iter(done[first_child:])
        values = [_refill(getattr(node, name), copies) for name in field_names(type(node))]
        copy = type(node)(*values, **node.place)
        done[first_child:] = [change(node, copy) if change else copy]
    return cast(_Tree, done[0])


def _refill(value: Any, copies: Iterator[Node]) -> Any:
    if isinstance(value, Node):
        return next(copies)
    if type(value) is tuple:
        return tuple(_refill(item, copies) for item in value)
    return value


def same_tree(left: Node, right: Node) -> bool:
    """Whether two trees differ at most in their places."""
    pending: list[tuple[Any, Any]] = [(left, right)]
    while pending:
        one, other = pending.pop()
        if type(one) is not type(other):
            return False
        if isinstance(one, Node):
            pending.extend((getattr(one, name), getattr(other, name)) for name in field_names(type(one)))
        elif type(one) is tuple:
            if len(one) != len(other):
                return False
            pending.extend(zip(one, other, strict=True))
        elif one != other:
            return False
    return True
