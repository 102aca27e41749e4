"""Choosing the explorer and the reductions for a goal."""

from faultlens.engine.goals import Goal, Tally, Violation
from faultlens.engine.plain.search import search
from faultlens.engine.workbench import Workbench


def decide(
    goal: Goal, workbench: Workbench, tally: Tally, *, reduce: bool, partial_order: bool
) -> tuple[Goal, Violation | None]:
    return goal, search(goal, workbench.normaliser, workbench.budget, tally)
