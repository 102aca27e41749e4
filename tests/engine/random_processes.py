"""Random processes, as nested tuples and as CSPm."""

from hypothesis import strategies as st

EVENTS = ["a", "b", "c", "d"]
CHANNELS = "channel a, b, c, d\n"
PROPERTIES = [
    ("deadlock free", "F"),
    ("deadlock free", "FD"),
    ("divergence free", "FD"),
    ("deterministic", "F"),
    ("deterministic", "FD"),
]
MODELS = ["T", "F", "FD"]

events = st.sampled_from(EVENTS)
event_sets = st.frozensets(events, max_size=3)
renamings = st.frozensets(st.tuples(events, events), min_size=1, max_size=3)


def _compound(inner):
    return st.one_of(
        st.tuples(st.just("->"), events, inner),
        st.tuples(st.sampled_from(["[]", "|~|", "[>", ";", "/\\", "|||"]), inner, inner),
        st.tuples(st.sampled_from(["parallel", "throw"]), inner, event_sets, inner),
        st.tuples(st.just("alphabetised"), inner, event_sets, event_sets, inner),
        st.tuples(st.just("hide"), inner, event_sets),
        st.tuples(st.just("rename"), inner, renamings),
    )


_ends = st.sampled_from([("STOP",), ("SKIP",), ("SKIP",), ("DIV",)])
_short = st.one_of(st.tuples(st.just("->"), events, _ends), _ends)
finite_processes = st.recursive(_short, _compound, max_leaves=5)


def set_text(members):
    return "{" + ", ".join(sorted(members)) + "}"


def text(process):
    match process:
        case (name,):
            return name
        case ("->", event, p):
            return f"({event} -> {text(p)})"
        case ("parallel", p, shared, q):
            return f"({text(p)} [| {set_text(shared)} |] {text(q)})"
        case ("throw", p, thrown, q):
            return f"({text(p)} [| {set_text(thrown)} |> {text(q)})"
        case ("alphabetised", p, left, right, q):
            return f"({text(p)} [ {set_text(left)} || {set_text(right)} ] {text(q)})"
        case ("hide", p, hidden):
            return f"({text(p)} \\ {set_text(hidden)})"
        case ("rename", p, pairs):
            return f"({text(p)} [[ {', '.join(f'{old} <- {new}' for old, new in sorted(pairs))} ]])"
        case (operator, p, q):
            return f"({text(p)} {operator} {text(q)})"


class RandomSystem:
    """Recursive components under random operators, made from one seed."""

    def __init__(self, random, *, static=False):
        self._random, self._static = random, static
        self._definitions = []

    def script(self, *lines):
        return "\n".join(["channel a, b, c, d, e, f", *self._definitions, *lines, ""])

    def _events(self, least, most):
        return self._random.sample("abcdef", self._random.randint(least, most))

    def component(self):
        random = self._random
        names = [f"P{len(self._definitions) + index}" for index in range(random.randint(1, 4))]
        alphabet = self._events(2, 4)
        for index, name in enumerate(names):
            targets = [names[(index + 1) % len(names)], *random.choices(names, k=random.choice([0, 0, 1, 2]))]
            branches = [f"{random.choice(alphabet)} -> {target}" for target in targets]
            if random.random() < 0.15:
                branches.append(random.choice(["SKIP", f"{random.choice(alphabet)} -> STOP"]))
            self._definitions.append(f"{name} = " + random.choice([" [] "] * 3 + [" |~| "]).join(branches))
        return names[0]

    def process(self, size):
        random = self._random
        if size == 1:
            result = self.component()
        else:
            left = random.randint(1, size - 1)
            shared = set_text(self._events(1, 2))
            operators = [
                "|||",
                *[f"[| {shared} |]"] * 4,
                "[ a <-> b ]",
                "[ {a, b, c, d} || {c, d, e, f} ]",
            ]
            if not self._static:
                operators += [";", "/\\", f"[| {shared} |>", f"/+ {shared} +\\", "[]"]
            result = f"({self.process(left)} {random.choice(operators)} {self.process(size - left)})"
        roll = random.random()
        first, second = self._events(2, 2)
        if roll < 0.3:
            return f"({result} \\ {set_text(self._events(1, 2))})"
        if roll < 0.4:
            return f"({result} [[ {first} <- {second}, {first} <- e ]])"
        if roll > 0.85 and not self._static:
            return f"({first} -> {result} |~| {second} -> {self.component()})"
        if roll < 0.5 and not self._static:
            return f"prioritise({result}, <{{{first}}}, {{{second}}}>)"
        return result
