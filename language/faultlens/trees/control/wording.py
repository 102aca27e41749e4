"""Safety conditions and dead ends in words, made from the labels of the tree."""

import re
from collections.abc import Sequence

from faultlens.source.phrasing import listing
from faultlens.trees.control.frontiers import Frontiers
from faultlens.trees.model import Node
from faultlens.trees.results import DeadCause


def set_in_words(frontiers: Frontiers, events: Sequence[str], conditions: Sequence[str]) -> str:
    nodes = frontiers.model.nodes
    states = [_state(frontiers, nodes[name]) for name in conditions]
    during = f" while {listing(states)}" if states else ""
    if len(events) == 1 and nodes[events[0]].operator == "timeout":
        timer = nodes[events[0]].inputs[0]
        actions = listing([_title(frontiers, action) for action in frontiers.actions[timer]], "or")
        return f"Always {actions} before {_title(frontiers, nodes[timer])} runs out{during}."
    first, *others = (_title(frontiers, nodes[name]) for name in events)
    together = f" together with {listing(others)}" if others else ""
    return f"Never {first}{together}{during}."


def obligation_in_words(frontiers: Frontiers, action: Node, timer: Node) -> str:
    start = _title(frontiers, frontiers.model.nodes[timer.inputs[0]])
    return f"After {start}, {_title(frontiers, action)} forestalls the end of {_title(frontiers, timer)}."


def dead_end_in_words(node: Node, cause: DeadCause) -> str:
    if cause is DeadCause.UNOBSERVABLE:
        return f"{_starred(node)} is unobservable"
    return f"{_starred(node)} has no controllable event beneath it"


def split_labels(words: str) -> list[str]:
    """The plain parts of a sentence at the even places, and the labels between them."""
    parts = re.split(r"\*((?:[^*\\]|\\.)+)\*", words)
    return [re.sub(r"\\(.)", r"\1", part) if index % 2 else part for index, part in enumerate(parts)]


def _starred(node: Node) -> str:
    return "*" + re.sub(r"[*\\]", r"\\\g<0>", node.title.strip() or node.name) + "*"


def _state(frontiers: Frontiers, node: Node) -> str:
    return _title(frontiers, node) + " is running" * node.is_timer


def _title(frontiers: Frontiers, node: Node) -> str:
    if node.nested and node.operator == "e2c":
        return f"{_title(frontiers, frontiers.model.nodes[node.inputs[0]])} has happened"
    return _starred(node)
