"""Deciding a goal on the kernel, with the reductions that are asked for or that prove worth it."""

from dataclasses import replace

from faultlens.cspm.terms import TAU
from faultlens.engine.compression.graph import Graph
from faultlens.engine.goals import Goal, Offers, Outgrown, Reductions, Tally, Violation
from faultlens.engine.kernel.compositional import Minimisation
from faultlens.engine.kernel.cycles import may_diverge
from faultlens.engine.kernel.listing import list_network
from faultlens.engine.kernel.minimising import quotient
from faultlens.engine.kernel.search import Ignoring, Search
from faultlens.engine.network.rules import Network, Run
from faultlens.engine.network.splitting import SplitProcess
from faultlens.engine.semantics.normal_form import Normaliser
from faultlens.source.limits import Budget

UNREDUCED_ALLOWANCE = 3_000_000
"""The transitions that a search follows before reductions are tried unasked."""

_FIRST_ALLOWANCE = 500_000
_GROWTH = 4
_PARTIAL_ORDER_SHARE = 0.25
"""A reduced search takes longer for each transition, so it gets fewer."""
_MOST_LISTED = 32_000_000

_PARTIAL_ORDER = "partial-order reduction"
_MINIMISATION = "compositional minimisation"
_NO_HIDDEN_CYCLE = "no cycle of hidden steps in the components"


class Decision:
    def __init__(
        self, goal: Goal, process: SplitProcess, normaliser: Normaliser, budget: Budget, tally: Tally
    ) -> None:
        self._goal, self._process = goal, process
        self._normaliser, self._budget, self._tally = normaliser, budget, tally

    def reach(self, reductions: Reductions) -> Violation | None:
        run = self._run(reductions)
        return None if run is None else self._process.violation(run, self._goal.process)

    def _run(self, reductions: Reductions) -> Run | None:
        process = self._process
        if not reductions.unasked:
            return self._search(process, reductions.partial_order, None)
        try:
            if reductions.partial_order:
                process.list_all(self._budget)
            return self._search(process, reductions.partial_order, UNREDUCED_ALLOWANCE)
        except Outgrown:
            process.list_all(self._budget)
        return self._reduced_run()

    def _reduced_run(self) -> Run | None:
        """No reduction suits every model, so they take turns, with more room each time."""
        goal, network = self._goal, self._process
        if goal.specification is None and not (
            goal.forbids_divergence and may_diverge(network, self._budget)
        ):
            if goal.offers is Offers.ANYTHING:
                self._tally.reductions[_NO_HIDDEN_CYCLE] = None
                return None
            # Only deadlock is left to look for, and to that it makes no difference which events are seen.
            self._goal = replace(goal, forbids_divergence=False)
            hidden = Network(network.components, [rule._replace(event=TAU) for rule in network.rules])
        else:
            hidden = network
        minimisation = Minimisation(hidden, self._budget) if network.static and not network.partial else None
        allowance = _FIRST_ALLOWANCE
        while True:
            try:
                return self._search(network, True, int(allowance * _PARTIAL_ORDER_SHARE))
            except Outgrown:
                pass
            if minimisation:
                minimisation.advance(allowance // 2, 4 * allowance)
            if not minimisation or not minimisation.changed:
                return self._search(network, True, None)
            try:
                run = self._search(minimisation.network, False, 4 * allowance)
            except Outgrown:
                allowance *= _GROWTH
                continue
            self._tally.reductions[_MINIMISATION] = None
            return run and minimisation.lift(run)

    def _search(self, network: Network, partial_order: bool, allowance: int | None) -> Run | None:
        search = Search(self._goal, network, self._normaliser, self._budget, partial_order=partial_order)
        try:
            run = search.run(self._tally, allowance)
        except Ignoring:
            return self._search(network, False, allowance)
        if search.reduced:
            self._tally.reductions[_PARTIAL_ORDER] = None
        return run


def minimal_graph(process: SplitProcess, budget: Budget) -> Graph:
    """The process up to branching bisimulation. Raises Outgrown if it is too large to list."""
    process.list_all(budget)
    minimisation = Minimisation(process, budget) if process.static and not process.partial else None
    allowance = _FIRST_ALLOWANCE
    while True:
        network = minimisation.network if minimisation else process
        try:
            graph = list_network(network, budget, allowance if minimisation else _MOST_LISTED).graph
            return quotient(graph, budget, branching=True)[0].graph()
        except Outgrown:
            if not minimisation or allowance >= _MOST_LISTED:
                raise
        minimisation.advance(allowance // 2, 4 * allowance)
        allowance *= _GROWTH
