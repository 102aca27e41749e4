"""The local variables that an expression takes from around it."""

from collections.abc import Callable

from faultlens.cspm.names.bindings import Binding
from faultlens.cspm.syntax import nodes as n
from faultlens.cspm.syntax.traversal import children

_NONE: frozenset[Binding] = frozenset()


class FreeVariables:
    """Remembers an answer for each node below the one asked about, so all answers take linear time."""

    def __init__(self, binding: Callable[[n.Node], Binding | None]) -> None:
        self._binding = binding
        self._used_and_declared: dict[n.Node, tuple[frozenset[Binding], frozenset[Binding]]] = {}

    def of(self, root: n.Node) -> frozenset[Binding]:
        known = self._used_and_declared
        parents_first = [] if root in known else [root]
        for node in parents_first:
            parents_first += [child for child in children(node) if child not in known]
        for node in reversed(parents_first):
            known[node] = self._of_name(node) if isinstance(node, n.Name) else self._of_parent(node)
        return known[root][0]

    def _of_name(self, name: n.Name) -> tuple[frozenset[Binding], frozenset[Binding]]:
        binding = self._binding(name)
        if binding is None or not binding.local:
            return _NONE, _NONE
        return (_NONE, frozenset([binding])) if binding.site is name else (frozenset([binding]), _NONE)

    def _of_parent(self, node: n.Node) -> tuple[frozenset[Binding], frozenset[Binding]]:
        below = children(node)
        own_name = _NONE
        if isinstance(node, n.Definition):
            own_name = self._used_and_declared[below.pop(0)][1]
        parts = [self._used_and_declared[child] for child in below]
        used = _NONE.union(*[part[0] for part in parts])
        declared = _NONE.union(*[part[1] for part in parts])
        if isinstance(node, n.Expression | n.Definition):
            return used - declared, own_name
        return used, declared
