"""From an assertion, as written, to the goal that decides it."""

from faultlens.cspm import terms
from faultlens.cspm.syntax import nodes as n
from faultlens.engine.goals import Goal, Offers
from faultlens.engine.semantics.states import State
from faultlens.engine.workbench import Workbench

_COMPARED = {
    "T": Offers.ANYTHING,
    "F": Offers.AN_ACCEPTANCE,
    "V": Offers.A_REVIVAL,
    "R": Offers.A_REFUSAL_TEST,
}
"""By a model's first letter. A `D` after it adds divergence."""
_OFFERS = {
    n.Property.DEADLOCK_FREE: Offers.SOMETHING,
    n.Property.DIVERGENCE_FREE: Offers.ANYTHING,
    n.Property.DETERMINISTIC: Offers.ALL_POSSIBLE,
}

Checkable = n.RefinementAssertion | n.PropertyAssertion | n.TraceAssertion


def subject(assertion: Checkable) -> n.Expression:
    """The process whose behaviour a counterexample shows."""
    return assertion.implementation if isinstance(assertion, n.RefinementAssertion) else assertion.process


def semantic_model(assertion: Checkable) -> str:
    """The default is FD, as in FDR."""
    return assertion.model or "FD"


def initial_state(process: n.Expression, assertion: Checkable, workbench: Workbench) -> State:
    term = workbench.evaluator.process(process)
    for option in assertion.options:
        if isinstance(option, n.TauPriority):
            urgent = frozenset({terms.TAU, terms.TICK})
            above = dict.fromkeys(workbench.evaluator.event_set(option.events), urgent)
            term = terms.Prioritise(option, term, above)
    # The finer models tell apart all that a priority can.
    machine = workbench.machine.prioritised if semantic_model(assertion)[0] in "VR" else workbench.machine
    return machine.state(term)


def goal_of(assertion: n.RefinementAssertion | n.PropertyAssertion, workbench: Workbench) -> Goal:
    model = semantic_model(assertion)
    if isinstance(assertion, n.RefinementAssertion):
        specification = initial_state(assertion.specification, assertion, workbench)
        process = initial_state(assertion.implementation, assertion, workbench)
        return Goal(process, specification, _COMPARED[model[0]], model.endswith("D"))
    process = initial_state(assertion.process, assertion, workbench)
    offers = _OFFERS[assertion.property]
    itself = process if offers is Offers.ALL_POSSIBLE else None
    return Goal(process, itself, offers, model.endswith("D") or offers is Offers.ANYTHING)
