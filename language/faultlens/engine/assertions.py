"""From an assertion, as written, to the goal that decides it."""

from faultlens.cspm import terms
from faultlens.cspm.syntax import nodes as n
from faultlens.engine.goals import Goal, Offers
from faultlens.engine.semantics.states import State
from faultlens.engine.workbench import Workbench
from faultlens.source.diagnostics import Diagnostic, InputError

_UNSUPPORTED_MODELS = {"V": "revivals", "VD": "revivals", "R": "refusal testing", "RD": "refusal testing"}
_OFFERS = {
    n.Property.DEADLOCK_FREE: Offers.SOMETHING,
    n.Property.DIVERGENCE_FREE: Offers.ANYTHING,
    n.Property.DETERMINISTIC: Offers.ALL_POSSIBLE,
}

Checkable = n.RefinementAssertion | n.PropertyAssertion | n.TraceAssertion


def subject(assertion: Checkable) -> n.Expression:
    """The process whose behaviour a counterexample shows."""
    return assertion.implementation if isinstance(assertion, n.RefinementAssertion) else assertion.process


def semantic_model(assertion: Checkable, workbench: Workbench) -> str:
    """`T`, `F` or `FD`, which is the default as in FDR."""
    model = assertion.model or "FD"
    if model in _UNSUPPORTED_MODELS:
        message = f"The {_UNSUPPORTED_MODELS[model]} model is not supported; use `T`, `F` or `FD`"
        raise InputError(Diagnostic("unsupported", message, workbench.span(assertion)))
    return model


def initial_state(process: n.Expression, assertion: Checkable, workbench: Workbench) -> State:
    term = workbench.evaluator.process(process)
    for option in assertion.options:
        if isinstance(option, n.TauPriority):
            urgent = frozenset({terms.TAU, terms.TICK})
            above = dict.fromkeys(workbench.evaluator.event_set(option.events), urgent)
            term = terms.Prioritise(option, term, above)
    return workbench.machine.state(term)


def goal_of(assertion: n.RefinementAssertion | n.PropertyAssertion, workbench: Workbench) -> Goal:
    model = semantic_model(assertion, workbench)
    if isinstance(assertion, n.RefinementAssertion):
        specification = initial_state(assertion.specification, assertion, workbench)
        process = initial_state(assertion.implementation, assertion, workbench)
        offers = Offers.ANYTHING if model == "T" else Offers.AN_ACCEPTANCE
        return Goal(process, specification, offers, model == "FD")
    process = initial_state(assertion.process, assertion, workbench)
    offers = _OFFERS[assertion.property]
    itself = process if offers is Offers.ALL_POSSIBLE else None
    return Goal(process, itself, offers, model == "FD" or offers is Offers.ANYTHING)
