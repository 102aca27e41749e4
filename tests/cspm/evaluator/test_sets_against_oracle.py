"""Symbolic sets, held against Python's sets of the same members."""

from itertools import product

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.cspm.evaluator.scripts import prepare

# Just large enough to stay symbolic.
CHANNELS = "channel a, b : {0..1}.{0..1099}\nchannel c"
_ROWS = {name: {(name, *fields) for fields in product(range(2), range(1100))} for name in "ab"}
_OPERATIONS = {"union": set.union, "inter": set.intersection, "diff": set.difference}

_ends = st.sampled_from([0, 1, 2, 1100, 1101, 2500])
_numbers = st.one_of(
    st.tuples(_ends, _ends).map(lambda ends: ("{{{}..{}}}".format(*ends), set(range(ends[0], ends[1] + 1)))),
    st.sets(_ends, min_size=1).map(lambda members: (str(members), members)),
)
_events = st.sampled_from(
    [
        ("Events", _ROWS["a"] | _ROWS["b"] | {("c",)}),
        ("{| a |}", _ROWS["a"]),
        ("{| b |}", _ROWS["b"]),
        ("{| a.0 |}", {row for row in _ROWS["a"] if row[1] == 0}),
        ("{| a.1, c |}", {row for row in _ROWS["a"] if row[1] == 1} | {("c",)}),
        ("{a.0.0, b.1.1}", {("a", 0, 0), ("b", 1, 1)}),
    ]
)


def _combined(leaves):
    def apply(name, left, right):
        return f"{name}({left[0]}, {right[0]})", _OPERATIONS[name](left[1], right[1])

    names = st.sampled_from(sorted(_OPERATIONS))
    return st.recursive(leaves, lambda parts: st.builds(apply, names, parts, parts), max_leaves=5)


def _agree(left, right, probes):
    (one, ones), (other, others) = left, right
    questions = {f"member({text}, {one})": value in ones for text, value in probes.items()} | {
        f"card({one})": len(ones),
        f"empty({one})": not ones,
        f"{one} == {other}": ones == others,
        f"{one} <= {other}": ones <= others,
        f"card({{{one}, {other}}})": 1 if ones == others else 2,
    }
    evaluator, node = prepare(f"({', '.join(questions)})", CHANNELS)
    assert dict(zip(questions, evaluator.value(node), strict=True)) == questions


@settings(max_examples=150)
@given(_combined(_numbers), _combined(_numbers))
def test_sets_of_numbers(left, right):
    _agree(left, right, {str(number): number for number in (0, 1, 500, 1100, 1101, 2500)})


@settings(max_examples=60)
@given(_combined(_events), _combined(_events))
def test_sets_of_events(left, right):
    _agree(left, right, {"c": ("c",), "a.0.0": ("a", 0, 0), "a.1.5": ("a", 1, 5), "b.1.1": ("b", 1, 1)})
