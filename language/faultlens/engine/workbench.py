"""What the checks of one model share: its evaluator, its states and its normal forms."""

from faultlens.cspm.evaluator.evaluator import Evaluator
from faultlens.cspm.syntax.nodes import Expression, Node
from faultlens.cspm.terms import TICK
from faultlens.engine.compression import functions
from faultlens.engine.compression.compressed import Compression
from faultlens.engine.compression.graph import Graph, list_states
from faultlens.engine.explaining import Explainer, Seat, component_name
from faultlens.engine.goals import Outgrown
from faultlens.engine.results import TICK_NAME
from faultlens.engine.semantics.machine import Machine
from faultlens.engine.semantics.normal_form import Normaliser
from faultlens.engine.semantics.states import State
from faultlens.source.diagnostics import InputError
from faultlens.source.limits import Budget
from faultlens.source.spans import Span

PLAIN_ALLOWANCE = 20_000
"""The transitions that the plain explorer gets. They take about as long as loading the kernel."""

_MOST_UNSPLIT_TRANSITIONS = 500_000
_LONGEST_UNNAMED = 40


class Workbench:
    def __init__(self, evaluator: Evaluator, *, compresses: bool = True) -> None:
        self.evaluator = evaluator
        self.normaliser = Normaliser(lambda: self.budget)
        self.machine = Machine(self)
        self._compresses = compresses
        self._compressions: dict[tuple[str, State], Compression] = {}

    @property
    def budget(self) -> Budget:
        return self.evaluator.budget

    def span(self, node: Node) -> Span:
        return self.evaluator.model.span(node)

    def event_name(self, event: int) -> str:
        return TICK_NAME if event == TICK else self.evaluator.event_name(event)

    def explainer(self) -> Explainer:
        return Explainer(self.event_name, self.span, self.budget)

    def seat(self, process: Expression) -> Seat:
        written = " ".join(process.written.split())
        unnamed = written if len(written) <= _LONGEST_UNNAMED else "the process"
        return Seat(component_name(self.evaluator.process(process)) or unnamed)

    def compress(self, function: str, process: State, site: Node | None) -> State:
        if not self._compresses or function in functions.ON_DEMAND:
            return process
        key = (function, process)
        if key not in self._compressions:
            self._compressions[key] = Compression(process, site, lambda: self._compressed(function, process))
        return self._compressions[key].state(0)

    def _compressed(self, function: str, process: State) -> Graph | None:
        try:
            return functions.compress(function, self._list(process), self.budget)
        except (Outgrown, InputError):
            # Alone, a process may be endless or meet an error that its context keeps it from.
            return None

    def _list(self, process: State) -> Graph:
        try:
            return list_states(process, self.budget, PLAIN_ALLOWANCE)
        except Outgrown:
            return list_states(process, self.budget, _MOST_UNSPLIT_TRANSITIONS)
