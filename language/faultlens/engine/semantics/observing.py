"""Processes that are made from another's normal form: `deter` and `trace_watchdog`."""

from collections.abc import Callable
from functools import cache

from faultlens.cspm.syntax.nodes import Node
from faultlens.cspm.terms import TICK
from faultlens.engine.semantics.normal_form import NormalNode
from faultlens.engine.semantics.states import TERMINATED, Leaf, State


def determinised(site: Node, start: NormalNode) -> State:
    """The deterministic process with the same traces."""

    @cache
    def state(node: NormalNode) -> State:
        return Leaf(site, lambda: [(event, _after(node, event, state)) for event in node.events])

    return state(start)


def trace_watchdog(site: Node, start: NormalNode, watched: list[int], alarm: int) -> State:
    """Follows a specification, and raises the alarm after a watched event that it does not allow."""
    stopped = Leaf(site, tuple)
    alarmed = Leaf(site, lambda: [(alarm, stopped)])

    def successors(node: NormalNode) -> list[tuple[int, State]]:
        allowed = [(event, _after(node, event, state)) for event in node.events]
        return allowed + [(event, alarmed) for event in watched if event not in node.events]

    @cache
    def state(node: NormalNode) -> State:
        return Leaf(site, lambda: successors(node))

    return state(start)


def _after(node: NormalNode, event: int, state: Callable[[NormalNode], State]) -> State:
    return TERMINATED if event == TICK else state(node.after(event))
