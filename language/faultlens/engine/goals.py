"""What the explorers look for, and what they give back.

Every check but `has trace` is one search of a process, paired with the normal form of a specification
where there is one.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

from faultlens.cspm.terms import TAU
from faultlens.engine.results import CounterexampleKind
from faultlens.engine.semantics.normal_form import NormalNode
from faultlens.engine.semantics.states import Move, State


class Offers(Enum):
    """What a stable state has to offer."""

    ANYTHING = auto()
    SOMETHING = auto()
    AN_ACCEPTANCE = auto()
    """All of one of the specification's acceptances."""
    A_REVIVAL = auto()
    """That, and no event that the specification can do only when it offers something else as well."""
    A_REFUSAL_TEST = auto()
    """An acceptance, after which the specification goes on only from the states that have it."""
    ALL_POSSIBLE = auto()
    """Every event that the specification, which is the process itself, can do next."""


_KIND_OF_REFUSAL = {
    Offers.SOMETHING: CounterexampleKind.DEADLOCK,
    Offers.AN_ACCEPTANCE: CounterexampleKind.REFUSAL,
    Offers.A_REVIVAL: CounterexampleKind.REFUSAL,
    Offers.A_REFUSAL_TEST: CounterexampleKind.REFUSAL,
    Offers.ALL_POSSIBLE: CounterexampleKind.NONDETERMINISM,
}


@dataclass(frozen=True)
class Goal:
    process: State
    specification: State | None
    offers: Offers
    forbids_divergence: bool

    @property
    def kind_of_refusal(self) -> CounterexampleKind:
        return _KIND_OF_REFUSAL[self.offers]

    @property
    def is_finer_than_failures(self) -> bool:
        """Only the plain explorer knows these models."""
        return self.offers in (Offers.A_REVIVAL, Offers.A_REFUSAL_TEST)

    def continuing(self, state: State, node: NormalNode) -> NormalNode:
        """The part of a node that has to match the state's next event."""
        if self.offers is Offers.A_REFUSAL_TEST and TAU not in (offered := state.initials()):
            return node.offering_within(offered)
        return node

    def allows_everything(self, node: NormalNode | None) -> bool:
        """In the failures-divergences model, a specification that diverges allows whatever follows."""
        compares_divergence = self.forbids_divergence and self.offers is not Offers.ALL_POSSIBLE
        return compares_divergence and node is not None and node.divergent

    def acceptances(self, node: NormalNode) -> tuple[frozenset[int], ...]:
        return (frozenset(node.events),) if self.offers is Offers.ALL_POSSIBLE else node.acceptances

    def refuses_too_much(self, state: State, node: NormalNode | None) -> bool:
        if self.offers is Offers.ANYTHING:
            return False
        if node is None:
            return not state.moves()
        offered = state.initials()
        if TAU in offered:
            return False
        if self.offers is Offers.A_REVIVAL and offered & node.events.keys():
            return not (offered & node.events.keys()) <= node.offering_within(offered).events.keys()
        return not any(wanted <= offered for wanted in self.acceptances(node))


@dataclass(frozen=True)
class Violation:
    """A run of the goal's process that breaks it."""

    kind: CounterexampleKind
    path: Sequence[Move]
    loop: Sequence[Move] = ()
    shortest: bool = True


@dataclass(frozen=True)
class Reductions:
    unasked: bool = False
    """Whether any sound reduction may be applied to a search that has grown large."""
    partial_order: bool = False


@dataclass
class Tally:
    """What a search has done so far. It stays valid when the search is cut short."""

    states: int = 0
    transitions: int = 0
    reductions: dict[str, None] = field(default_factory=dict)


class Outgrown(Exception):
    """The work is too large for the way in which it was tried."""


class Contradiction(Exception):
    """Two ways of deciding a check disagree, so faultlens itself is at fault."""
