"""Listing a network's whole transition system."""

from typing import NamedTuple

import numpy as np

from faultlens.engine.goals import Outgrown
from faultlens.engine.kernel import slots as s
from faultlens.engine.kernel.exploration import Exploration
from faultlens.engine.kernel.frame import Array, starts_of
from faultlens.engine.kernel.minimising import Arrays
from faultlens.engine.network.rules import Network
from faultlens.source.limits import Budget


class Listing(NamedTuple):
    graph: Arrays
    exploration: Exploration


class EdgeList:
    """Gathers the edges of batches that follow one another."""

    def __init__(self) -> None:
        self._pieces: list[tuple[Array, Array, Array]] = []

    def add(self, edges: Array, first: int, end: int) -> None:
        counts = np.bincount(edges[:, s.EDGE_SOURCE] - first, minlength=end - first).astype(np.int32)
        self._pieces.append((counts, edges[:, s.EDGE_EVENT].copy(), edges[:, s.EDGE_TARGET].copy()))

    def graph(self) -> Arrays:
        counts, events, targets = (np.concatenate(column) for column in zip(*self._pieces, strict=True))
        self._pieces = []
        return Arrays(starts_of(counts), events, targets)


def list_network(network: Network, budget: Budget, allowance: int) -> Listing:
    """Raises Outgrown past `allowance` transitions."""
    exploration = Exploration(network, budget)
    mode = s.FOLLOW_HIDDEN | s.FOLLOW_VISIBLE | s.RECORD_HIDDEN | s.RECORD_VISIBLE
    edges = EdgeList()
    done = 0
    while done < exploration.store.count:
        batch = exploration.expand(done, exploration.store.count, mode)
        edges.add(batch.edges, done, batch.end)
        done = batch.end
        if exploration.transitions > allowance:
            raise Outgrown
    return Listing(edges.graph(), exploration)
