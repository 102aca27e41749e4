"""Builds a circuit's BDD by a race between variable orders.

The race is judged in the kernel's steps, never by the clock, so the same order wins on every run.
"""

from dataclasses import dataclass, field
from itertools import islice

from faultlens.source.limits import Budget
from faultlens.trees.diagrams.circuit import FALSE, TRUE, Circuit
from faultlens.trees.diagrams.machine import Construction, Diagram, Machine
from faultlens.trees.diagrams.orders import candidate_orders

_FIRST_LAP = 4096
_STARTERS = 5
_STEPS_BEFORE_RESERVES = 1_500_000
"""The other orders join only a long race, where they cost little and may be all that finishes."""
_LEAD = 5
"""The runner that is ahead at equal effort may run this many laps further, a lap being a factor of √2."""


@dataclass
class _Runner:
    order: list[int]
    construction: Construction
    positions: list[int] = field(default_factory=list)
    """How far it had come after each lap."""


def build(circuit: Circuit, root: int, machine: Machine) -> tuple[Diagram, list[int]]:
    """The BDD, and the variable at each of its levels."""
    winner = _race(circuit, root, machine)
    return winner.construction.finish(), winner.order


def _race(circuit: Circuit, root: int, machine: Machine) -> _Runner:
    first_lap = _FIRST_LAP + 4 * sum(map(len, circuit.inputs))

    def finishes_within(runner: _Runner, laps: int) -> bool:
        construction = runner.construction
        while len(runner.positions) < laps and not construction.is_done:
            construction.advance(int(first_lap * 2 ** (len(runner.positions) / 2)) - construction.steps)
            runner.positions.append(construction.position)
        return construction.is_done

    orders = candidate_orders(circuit, root)
    runners: list[_Runner] = []
    laps = 1
    while True:
        for runner in runners:
            if finishes_within(runner, laps):
                return runner
        is_long = first_lap * 2 ** (laps / 2) > _STEPS_BEFORE_RESERVES
        for order in islice(orders, None if is_long else _STARTERS if laps == 1 else 0):
            if all(order != runner.order for runner in runners):
                program, result = _program(circuit, root, order, machine.budget)
                runners.append(_Runner(order, Construction.of_program(machine, len(order), program, result)))
                if finishes_within(runners[-1], laps):
                    return runners[-1]
        leader = max(runners, key=lambda runner: runner.positions[laps - 1 :: -1])
        if finishes_within(leader, laps + _LEAD):
            return leader
        laps += 1


def _program(circuit: Circuit, root: int, order: list[int], budget: Budget) -> tuple[list[int], int]:
    """The circuit as a list of binary conjunctions for the kernel, and the operand that is its result."""
    program = [FALSE, FALSE] * (len(order) + 1)
    operands, tops = [FALSE] * len(circuit.inputs), [0] * len(circuit.inputs)
    for level, variable in enumerate(order):
        operands[variable], tops[variable] = 2 * level + 2, level

    def both(first: int, second: int) -> int:
        if TRUE in (first, second):
            return first ^ second ^ TRUE
        program.extend((first, second))
        return len(program) - 2

    for node in range(circuit.variables + 1, len(circuit.inputs)):
        # From the bottom up, an input with variables of its own only adds nodes on top.
        literals = sorted(circuit.inputs[node], key=lambda literal: -tops[literal >> 1])
        tops[node] = tops[literals[-1] >> 1]
        inputs = [operands[literal >> 1] ^ (literal & 1) for literal in literals]
        votes = circuit.votes[node] or len(inputs)
        at_least = [TRUE] + [FALSE] * votes
        for seen, operand in enumerate(inputs, 1):
            # Only those counts matter from which the inputs to come can still reach `votes`.
            for count in range(min(seen, votes), max(0, votes - 1 - (len(inputs) - seen)), -1):
                at_least[count] = both(both(operand, at_least[count - 1]) ^ 1, at_least[count] ^ 1) ^ 1
            budget.poll()
        operands[node] = at_least[votes]
    return program, operands[root >> 1] ^ (root & 1)
