"""Choosing the explorer for a goal. The kernel is imported only for one that outgrows the plain explorer."""

from contextlib import suppress
from dataclasses import replace
from enum import Enum, auto

from faultlens.engine.goals import Goal, Outgrown, Reductions, Tally, Violation
from faultlens.engine.network.splitting import is_small
from faultlens.engine.plain.search import search
from faultlens.engine.workbench import Workbench

PLAIN_ALLOWANCE = 8_000
"""The transitions that the plain explorer gets. They take about as long as loading the kernel."""


class Explorer(Enum):
    PLAIN = auto()
    KERNEL = auto()


class Attempt:
    """One go at a goal. Afterwards `explorer` says which decided it, and `goal` what exactly it searched."""

    def __init__(self, goal: Goal, workbench: Workbench, tally: Tally) -> None:
        self.goal = goal
        self.explorer = Explorer.PLAIN
        self._workbench, self._tally = workbench, tally

    def decide(self, reductions: Reductions) -> Violation | None:
        if self.goal.is_finer_than_failures:
            return self.on_plain_explorer()
        try:
            return self.on_plain_explorer(PLAIN_ALLOWANCE)
        except Outgrown:
            self._minimise_specification()
        try:
            if self._workbench.splitter(through_control=reductions.unasked).splits(self.goal.process):
                with suppress(Outgrown):  # The rules may be too many.
                    return self.on_kernel(reductions)
            return self.on_plain_explorer()
        finally:
            self._workbench.keep_tables()

    def on_plain_explorer(self, allowance: int | None = None) -> Violation | None:
        workbench, self.explorer = self._workbench, Explorer.PLAIN
        return search(self.goal, workbench.normaliser, workbench.budget, self._tally, allowance)

    def on_kernel(self, reductions: Reductions) -> Violation | None:
        from faultlens.engine.kernel.deciding import Decision

        workbench, self.explorer = self._workbench, Explorer.KERNEL
        network = workbench.splitter(through_control=reductions.unasked).network(self.goal.process)
        return Decision(self.goal, network, workbench.normaliser, workbench.budget, self._tally).reach(
            reductions
        )

    def _minimise_specification(self) -> None:
        """A normal form is made from sets of states, which are far smaller after minimising."""
        specification, workbench = self.goal.specification, self._workbench
        if specification is None:
            return
        splits = workbench.splitter().splits(specification)
        if splits and not is_small(specification, workbench.budget):
            self.goal = replace(self.goal, specification=workbench.minimised(specification))
        else:
            self.goal = replace(self.goal, specification=workbench.recalled(specification))
