"""States of a compressed process, which is worked out when its first move is asked for."""

from collections.abc import Callable

from faultlens.cspm.syntax.nodes import Node
from faultlens.cspm.terms import TICK
from faultlens.engine.compression.graph import Graph
from faultlens.engine.semantics.states import JOINT, TERMINATED, Move, State


class Compression:
    """`compute` gives None where the original is too large to list. It then stands for itself."""

    def __init__(self, original: State, site: Node | None, compute: Callable[[], Graph | None]) -> None:
        self.original = original
        self.site = site
        self._compute: Callable[[], Graph | None] | None = compute
        self._graph: Graph | None = None
        self._states: dict[int, CompressedState] = {}

    @property
    def graph(self) -> Graph | None:
        if compute := self._compute:
            # A process that recurs through its own compression finds it absent, and stays as it is.
            self._compute = None
            try:
                self._graph = compute()
            except BaseException:
                self._compute = compute
                raise
        return self._graph

    def state(self, number: int) -> "CompressedState":
        state = self._states.get(number)
        if state is None:
            state = self._states[number] = CompressedState(self, number)
        return state


class CompressedState(State):
    __slots__ = ("compression", "number")

    def __init__(self, compression: Compression, number: int) -> None:
        super().__init__()
        self.compression = compression
        self.number = number

    def _compute(self) -> list[Move]:
        compression = self.compression
        graph = compression.graph
        if graph is None:
            return [(move[0], move[1], 0, move) for move in compression.original.moves()]
        return [
            (event, TERMINATED if event == TICK else compression.state(target), JOINT, ())
            for event, target in graph.row(self.number)
        ]
