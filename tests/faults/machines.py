"""Random components, random faults in them, and what the faults mean, worked out without any CSPm."""

from dataclasses import dataclass

from hypothesis import strategies as st

from tests.faults.studies import fault

EVENTS = ("a", "b", "c")
VERBS = ("replace", "add", "remove", "corrupt", "omit", "ignore", "block", "insert", "halt")
CHARTS = ("transient", "persistent", "repairable on fix")


@dataclass(frozen=True)
class Machine:
    name: str
    transitions: tuple[tuple[int, str, int], ...]
    size: int

    def state(self, number):
        return f"{self.name}{number or ''}"

    def text(self):
        lines = []
        for state in range(self.size):
            branches = [f"{event} -> {self.state(to)}" for at, event, to in self.transitions if at == state]
            lines.append(f"{self.state(state)} = {' [] '.join(branches) or 'STOP'}\n")
        return "".join(lines)


@st.composite
def machines(draw, name="P"):
    """Every state can be reached."""
    size, event = draw(st.integers(1, 3)), st.sampled_from(EVENTS)
    path = [(state, draw(event), (state + 1) % size) for state in range(size)]
    states = st.integers(0, size - 1)
    more = draw(st.lists(st.tuples(states, event, states), max_size=3))
    return Machine(name, tuple(dict.fromkeys(path + more)), size)


@dataclass(frozen=True)
class RandomFault:
    machine: Machine
    verb: str
    transition: tuple[int, str, int]
    other: str
    target: int
    occurs: str

    def text(self, name="F"):
        machine, (at, event, to) = self.machine, self.transition
        place = f"{event} -> {machine.state(to)} at {machine.state(at)}"
        new = f"{self.other} -> {machine.state(self.target)}"
        clause = {
            "replace": f"replace {place} with {new}",
            "add": f"add {new} beside {place}",
            "remove": f"remove {place}",
            "corrupt": f"corrupt {event} to {self.other}",
            "insert": f"insert {self.other}",
            "halt": "halt",
            "swap": f"swap {event}, {self.other}",
            "swap sets": f"swap {{{event}}}, {{{self.other}}}",
            "delay": f"delay {event} by {self.target + 1}",
        }.get(self.verb, f"{self.verb} {event}")
        return fault(f"{clause};;occurs {self.occurs}", machine.name, name)

    def steps(self, state, present):
        """The events that the component can do, each with its next state. An omitted one is None."""
        own = [(event, to) for at, event, to in self.machine.transitions if at == state]
        at, event, to = self.transition
        if not present or (self.verb in ("replace", "add", "remove") and state != at):
            return own
        without = [step for step in own if step != (event, to)]
        refusing = [step for step in own if step[0] != event]
        return {
            "replace": [*without, (self.other, self.target)],
            "add": [*own, (self.other, self.target)],
            "remove": without,
            "corrupt": [(self.other if each == event else each, after) for each, after in own],
            "omit": [(None if each == event else each, after) for each, after in own],
            "ignore": [*refusing, (event, state)],
            "block": refusing,
            "insert": [*own, (self.other, state)],
            "halt": [],
        }[self.verb]

    def moves(self, present):
        if self.occurs == "always":
            return [True]
        return [False, True] if self.occurs == "transient" or not present else [True]

    def specification(self):
        """The faulty component beside `RUN({fix})`, as an explicit transition system called `X`."""
        lines = ["X = " + self._moving(0, False)]
        for state in range(self.machine.size):
            for present in (False, True):
                steps = self.steps(state, present)
                branches = [f"{event or 'quiet'} -> ({self._moving(to, present)})" for event, to in steps]
                repairs = self.occurs.startswith("repairable")
                after_fix = f"({self._moving(state, False)})" if repairs else f"X{state}{present}"
                lines.append(f"X{state}{present} = {' [] '.join([*branches, f'fix -> {after_fix}'])}")
        return "\n".join(lines) + "\n"

    def _moving(self, state, present):
        return " |~| ".join(f"X{state}{each}" for each in self.moves(present))


@st.composite
def faults_in(draw, machine, verbs=VERBS, charts=("always", *CHARTS)):
    return RandomFault(
        machine,
        draw(st.sampled_from(verbs)),
        draw(st.sampled_from(machine.transitions)),
        draw(st.sampled_from((*EVENTS, "d"))),
        draw(st.integers(0, machine.size - 1)),
        draw(st.sampled_from(charts)),
    )


DECLARATIONS = "channel a, b, c, d, fix, quiet, tock\n"
