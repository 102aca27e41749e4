"""From moves to steps: which component took part in each, with which event, and where in the source."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from faultlens.cspm import terms
from faultlens.cspm.syntax.nodes import Node
from faultlens.cspm.terms import TAU, Term
from faultlens.engine.compression.compressed import CompressedState, Compression
from faultlens.engine.compression.expanding import Ending, expand
from faultlens.engine.results import Participant, Step
from faultlens.engine.semantics.states import Composite, Leaf, Move, State, causes
from faultlens.engine.semantics.static_operators import Composition, Priority, Relabelling
from faultlens.source.limits import Budget
from faultlens.source.spans import Span

_LONGEST_NAME = 60


def component_name(term: Term) -> str | None:
    """The first name on the way into a term, past operators with one operand."""
    while True:
        match term:
            case terms.Reference(name=str(name)):
                return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 2]}…)"
            case terms.Reference():
                term = term.unfold()
            case terms.Hide() | terms.Rename() | terms.Prioritise() | terms.Transform():
                term = term.process
            case _:
                return None


@dataclass(frozen=True)
class Seat:
    """Where a state runs: under which operands of the parallel operators above it, and by which name."""

    name: str
    position: tuple[int, ...] = ()
    lasting: bool = True
    """False under an operator that passes control on. A parallel there is part of one component's work."""


@dataclass
class _Run:
    """Moves of a compressed process, each with its place in the path that is being explained."""

    seat: Seat
    compression: Compression
    start: CompressedState
    end: State
    moves: list[tuple[int, Move]] = field(default_factory=list)


@dataclass
class _Draft:
    hidden: bool
    name: str | None = None
    participants: list[Participant] = field(default_factory=list)
    before: list[Step] = field(default_factory=list)
    """Hidden steps of compressed processes that come first."""
    replaced: bool = False


class Explainer:
    def __init__(
        self, event_name: Callable[[int], str], span: Callable[[Node], Span], budget: Budget
    ) -> None:
        self._event_name = event_name
        self._span = span
        self._budget = budget
        self._operands: dict[tuple[tuple[int, ...], State], tuple[Term, ...] | None] = {}

    def seats(self, state: Composite, seat: Seat) -> Callable[[int], Seat]:
        """The seat of each part of a state."""
        if not isinstance(state.operator, Composition):
            lasting = seat.lasting and isinstance(state.operator, Relabelling | Priority)
            return lambda _: replace(seat, lasting=lasting)
        operands = self._operands.get((seat.position, state), state.operands)

        def seat_of(index: int) -> Seat:
            name = component_name(operands[index]) if operands else None
            unnamed = f"{seat.name} #{index + 1}" if seat.lasting and operands else seat.name
            return Seat(name or unnamed, (*seat.position, index), seat.lasting)

        return seat_of

    def steps(
        self, start: State, seat: Seat, path: Sequence[Move], loop: Sequence[Move] = (), stable: bool = False
    ) -> tuple[list[Step], list[Step]]:
        """The steps of a path and of the loop after it. With `stable`, the path ends in a stable state."""
        drafts: list[_Draft] = []
        runs: list[_Run] = []
        state = start
        for move in [*path, *loop]:
            drafts.append(_Draft(hidden=move[0] == TAU))
            self._descend(state, move, seat, drafts, runs)
            state = move[1]
        resting = dict(self._compressed_parts(state, seat)) if stable else {}
        closing: list[Step] = []
        inner_loop: list[Step] = []
        for run in reversed(runs):
            rests = isinstance(run.end, CompressedState) and bool(
                resting.pop((run.seat.position, run.end), 0)
            )
            in_loop = [move[0] for place, move in run.moves if place >= len(path)]
            diverges = bool(in_loop) and all(event == TAU for event in in_loop)
            ending = Ending(run.end.initials() if rests else None, diverges)
            rest, repeated = self._expand(run, ending, drafts)
            closing += rest
            inner_loop += repeated
        for (_, part), part_seat in resting.items():
            if part.number == 0:
                run = _Run(part_seat, part.compression, part, part)
                closing += self._expand(run, Ending(part.initials(), False), drafts)[0]
        steps, loop_steps = _finished(drafts[: len(path)]), _finished(drafts[len(path) :])
        if inner_loop or not loop:
            return steps + closing, loop_steps + inner_loop
        return steps, loop_steps

    def _descend(self, state: State, move: Move, seat: Seat, drafts: list[_Draft], runs: list[_Run]) -> None:
        draft = drafts[-1]
        pending = [(state, move, seat)]
        while pending:
            state, move, seat = pending.pop()
            if draft.name is None and move[0] != TAU:
                draft.name = self._event_name(move[0])
            parts = causes(move)
            if isinstance(state, CompressedState):
                run = _run_of(state, seat, runs)
                run.moves.append((len(drafts) - 1, move))
                run.end = move[1]
            elif isinstance(state, Composite) and parts:
                seat_of = self.seats(state, seat)
                if isinstance(state.operator, Composition):
                    key = (seat.position, state)
                    self._operands[seat.position, move[1]] = self._operands.get(key, state.operands)
                pending += [(state.parts[index], inner, seat_of(index)) for index, inner in reversed(parts)]
            else:
                assert isinstance(state, Leaf | Composite)
                site = state.site if isinstance(state, Leaf) else state.operator.site
                draft.participants.append(self._participant(seat, move[0], site))

    def _participant(self, seat: Seat, event: int, site: Node | None) -> Participant:
        name = None if event == TAU else self._event_name(event)
        return Participant(seat.name, name, None if site is None else self._span(site))

    def _compressed_parts(
        self, state: State, seat: Seat
    ) -> list[tuple[tuple[tuple[int, ...], CompressedState], Seat]]:
        found = []
        pending = [(state, seat)]
        while pending:
            state, seat = pending.pop()
            if isinstance(state, CompressedState):
                found.append(((seat.position, state), seat))
            elif isinstance(state, Composite):
                seat_of = self.seats(state, seat)
                pending += [(part, seat_of(index)) for index, part in enumerate(state.parts)]
        return found

    def _expand(self, run: _Run, ending: Ending, drafts: list[_Draft]) -> tuple[list[Step], list[Step]]:
        """Puts the original's steps into the drafts. Returns those after its last event, and its loop."""
        visible = [(place, move[0]) for place, move in run.moves if move[0] != TAU]
        original = run.compression.original
        trace = [event for _, event in visible]
        found = expand(original, trace, ending, self._budget) if run.start.number == 0 else None
        if found is None:
            for place, move in run.moves:
                drafts[place].participants.append(self._participant(run.seat, move[0], run.compression.site))
            return [], []
        steps, loop = self.steps(original, run.seat, *found, stable=ending.offers is not None)
        for place, move in run.moves:
            drafts[place].replaced |= move[0] == TAU
        places = iter(place for place, _ in visible)
        hidden: list[Step] = []
        for step in steps:
            if step.hidden:
                hidden.append(step)
                continue
            draft = drafts[next(places)]
            draft.before[:0], hidden = hidden, []
            draft.participants[:0] = step.participants
        return hidden, loop


def _run_of(state: CompressedState, seat: Seat, runs: list[_Run]) -> _Run:
    for run in reversed(runs):
        if run.end is state and run.seat.position == seat.position:
            return run
    runs.append(_Run(seat, state.compression, state, state))
    return runs[-1]


def _finished(drafts: list[_Draft]) -> list[Step]:
    steps = []
    for draft in drafts:
        steps += draft.before
        if not draft.replaced:
            steps.append(Step(draft.name, draft.hidden, tuple(draft.participants)))
    return steps
