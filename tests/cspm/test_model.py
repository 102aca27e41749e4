import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from faultlens.cspm.model import analyse
from faultlens.cspm.syntax.traversal import rewrite
from faultlens.cspm.types.terms import show_type
from faultlens.cspm.warnings.static import static_warnings
from tests.cspm.analysed import errors_in, marked, model_of

SCRIPT = """
datatype T = A | B
channel c : T
channel tock, other
N = 2
delay(_) = 1
Timed(delay) { SLOW = c.A -> SLOW }
module M(limit)
exports
  COUNT(n) = n < limit & c.A -> COUNT(n + 1)
endmodule
instance I = M(N)
f(A) = B
f(x) = x
P = c?x -> c!f(x) -> P
UNRELATED = other -> STOP
assert P [T= SLOW ||| I::COUNT(0)
"""


def fingerprint(text):
    model = model_of(text)
    return model.fingerprint(model.assertions[0])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("P = c?x ->", "P = -- a comment\n   c ? x ->"),
        ("other -> STOP", "other -> SKIP"),
        ("N = 2", "EXTRA = 1\nN = (2)"),
        ("exports", "  spare = 0\nexports"),
    ],
)
def test_a_fingerprint_ignores_what_does_not_matter(old, new):
    assert fingerprint(SCRIPT.replace(old, new)) == fingerprint(SCRIPT)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("A | B", "A | B | C"),
        ("N = 2", "N = 3"),
        ("delay(_) = 1", "delay(_) = 2"),
        ("Timed(delay) { SLOW = c.A -> SLOW }", "SLOW = c.A -> SLOW"),
        ("Timed(delay)", "Timed"),
        ("f(A) = B\nf(x) = x", "f(x) = x\nf(A) = B"),
        ("channel tock, other", "channel tock, other, x"),
        ("n + 1", "n + 2"),
        ("[T=", "[F="),
    ],
)
def test_a_fingerprint_follows_the_meaning(old, new):
    assert fingerprint(SCRIPT.replace(old, new)) != fingerprint(SCRIPT)


def test_a_fingerprint_sees_what_the_script_does_not_name():
    assert fingerprint("assert RUN(Events) [T= STOP") != fingerprint("channel a\nassert RUN(Events) [T= STOP")
    assert fingerprint("assert DIV [T= STOP") != fingerprint("DIV = STOP\nassert DIV [T= STOP")


def test_a_fingerprint_follows_the_order_of_channels_alone():
    rest = "assert head(seq({a, b})) -> P [T= Q"
    usual = fingerprint(f"channel a\nchannel b\nP = STOP\nQ = P\n{rest}")
    assert usual == fingerprint(f"Q = P\nchannel a\nchannel other\nP = STOP\nchannel b\n{rest}")
    assert usual != fingerprint(f"channel b\nchannel a\nP = STOP\nQ = P\n{rest}")


def test_reaches_lists_what_is_used_in_script_order():
    model = model_of(SCRIPT)
    assert [binding.name for binding in model.reaches(model.lookup("P"))] == ["T", "A", "B", "c", "f", "P"]
    assert [binding.name for binding in model.reaches(model.lookup("UNRELATED"))] == ["other"]


@pytest.mark.parametrize(
    ("mistake", "code"),
    [
        ("Q = a -> 1", "type-mismatch"),
        ("Q = a -> R", "unknown-name"),
        ("Q = a -> ->", "syntax-error"),
        ("Q = STOP\nQ = SKIP", "duplicate-name"),
        ("Q = STOP\nQ = (", "syntax-"),
        ("Q :: Num x => Proc\nQ = STOP", "invalid-annotation"),
        ("Timed { Q = STOP }", "missing-tock"),
        ("channel tock\nTimed {\nR = STOP\nQ = STOP", "syntax-bracket"),
        ("Q = RUN(Events)\nchannel b : 1", "type-mismatch"),
        ('Q = a -> R\ninclude "missing.csp"', "include-unreadable"),
        ('Q = f(1)\nf(Perhaps_a_constructor) = STOP\ninclude "missing.csp"', "include-unreadable"),
    ],
)
def test_an_error_spoils_only_the_assertions_that_reach_it(mistake, code):
    model = model_of(f"channel a\nP = a -> Q\nassert P [T= STOP\nassert STOP [T= a -> STOP\n{mistake}")
    spoilt, sound = model.assertions
    (error,) = model.errors_reached(spoilt)
    assert error.code.startswith(code)
    assert model.errors_reached(sound) == ()


@pytest.mark.parametrize(
    "body",
    [
        "a -> " * 4900 + "P",
        "c?x -> " * 2000 + "P",
        "if true then STOP else " * 4900 + "P",
        "c!(" + "1 + " * 4900 + "1) -> P",
        "let y = 1 within " * 2000 + "P",
        "STOP [] " * 20000 + "P",
        "card(" + "{" * 4900 + "1" + "}" * 4900 + ") > 0 & P",
    ],
    ids=lambda body: body[:12],
)
def test_long_chains_do_not_overflow_a_small_stack(body):
    def work():
        model = model_of(f"channel a\nchannel c : Int\nP = {body}\nassert P [T= P [| {{a}} |] P")
        static_warnings(model)
        model.fingerprint(model.assertions[0])
        return model.diagnostics, model.free_variables(model.lookup("P").declarations[0].body)

    usual = threading.stack_size(512 * 1024)
    try:
        with ThreadPoolExecutor(1) as pool:
            assert pool.submit(work).result() == ((), frozenset())
    finally:
        threading.stack_size(usual)


def test_a_long_chain_of_definitions():
    lines = [f"f{i}(x) = f{i + 1}(x)" for i in range(3000)]
    assert errors_in("\n".join([*lines, "f3000(x) = x + 1", "y = f0(true)"])) == [("type-mismatch", "true")]


LINES = [
    *SCRIPT.strip().splitlines(),
    "datatype U = x | y.T",
    "N = true",
    "channel c : Bool.T",
    "f :: (T) -> Int",
    "f(x, y) = g(x).y",
    "g(x) = f(x) + N",
    "g(x) = {| x |}",
    "(N, limit) = (g(1), f)",
    "datatype T = A.Proc | B",
    "E = A == B",
    "Q = c?x -> ",
    "instance J = I",
    "K = let h(z) = z.A within h(c) -> J::COUNT(N)",
]


def summary(model):
    types = [(binding.qualified_name, model.type_of(binding)) for binding in model.definitions]
    return (
        [(each.message, each.span) for each in (*model.diagnostics, *static_warnings(model))],
        [(name, type_ and show_type(type_)) for name, type_ in types],
        [model.fingerprint(assertion) for assertion in model.assertions],
    )


@settings(max_examples=300)
@given(st.lists(st.sampled_from(LINES), max_size=14))
def test_reuse_never_changes_the_outcome(lines):
    reusing = model_of("\n".join(lines))
    fresh = analyse(reusing.script.derive(map(rewrite, reusing.script.declarations)))
    assert summary(reusing) == summary(fresh)


def test_threads_do_not_disturb_each_other():
    def errors(number):
        model = model_of(SCRIPT.replace("N = 2", f"N = {'true' if number % 2 else number}"))
        return marked(model, model.diagnostics)

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(errors, range(200))) == [[], [("type-mismatch", "N")]] * 100
