"""The warning for an assertion that holds only because its process does nothing."""

from faultlens.cspm.syntax import nodes as n
from faultlens.cspm.terms import TAU
from faultlens.engine.assertions import Checkable, subject
from faultlens.engine.goals import Goal, Offers, Tally
from faultlens.engine.plain.following import Follower
from faultlens.engine.workbench import Workbench
from faultlens.source.diagnostics import Diagnostic, Severity

_FEW_STATES = 200


def vacuous_pass(
    assertion: Checkable, goal: Goal, tally: Tally, workbench: Workbench
) -> tuple[Diagnostic, ...]:
    """For a goal that holds. There is no warning where the assertion is about doing nothing."""
    process = subject(assertion)
    says_so = isinstance(process, n.Name) and process.written in ("STOP", "DIV")
    if assertion.negated or says_so or goal.offers not in (Offers.ANYTHING, Offers.ALL_POSSIBLE):
        return ()
    for count, state in enumerate(Follower(goal.process, workbench.budget).states()):
        if count > _FEW_STATES or any(move[0] != TAU for move in state.moves()):
            return ()
    # Hiding everything is the usual way to look for divergence, or to say that an event never happens.
    if tally.transitions and (goal.specification is None or not goal.specification.moves()):
        return ()
    message = "This passes only because the process can do no visible event at all"
    return (Diagnostic("vacuous-pass", message, workbench.span(process), Severity.WARNING),)
