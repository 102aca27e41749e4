import os
import subprocess
import sys

import pytest

from faultlens.cspm import terms
from faultlens.engine.checker import Checker
from faultlens.engine.results import Verdict
from faultlens.source.diagnostics import InputError
from tests.cspm.evaluator.scripts import model_of, prepare, unfolded

CHANNELS = """
datatype Packet = Data.{0..1}.Bool | Ack
channel a, b, tock
channel c, e : {0..2}
channel d : {0..1}.Bool
channel p : Packet
channel few : {Data.0.true, Data.1.true, Ack}
channel number, other : Int
"""


def offered(process, declarations=""):
    evaluator, node = prepare(process, CHANNELS + declarations)
    return " ".join(evaluator.event_name(event) for event, _ in unfolded(evaluator.process(node)).offers())


@pytest.mark.parametrize(
    ("prefix", "events"),
    [
        ("d?x", "d.0.false d.0.true d.1.false d.1.true"),
        ("d?x!(x == 1)", "d.0.false d.1.true"),
        ("d?x.true", "d.0.true d.1.true"),
        ("d?x:{1}?y:{x == 0}", "d.1.false"),
        ("d?x:{0.true, 1.false}", "d.0.true d.1.false"),
        ("p?x", "p.Data.0.false p.Data.0.true p.Data.1.false p.Data.1.true p.Ack"),
        ("p?Data.1.x", "p.Data.1.false p.Data.1.true"),
        ("p.Data?x!true", "p.Data.0.true p.Data.1.true"),
        ("p?Ack", "p.Ack"),
        ("few.Data?x?y", "few.Data.0.true few.Data.1.true"),
        ("number?5", "number.5"),
        ("c?7", ""),
    ],
)
def test_a_prefix_offers_events_in_the_order_of_their_declaration(prefix, events):
    assert offered(f"{prefix} -> STOP") == events


def count_terms(process, declarations):
    """The prefixes that a process of prefixes and choices comes to."""
    evaluator, node = prepare(process, CHANNELS + declarations)
    seen, waiting = set(), [evaluator.process(node)]
    while waiting:
        term = unfolded(waiting.pop())
        if term not in seen:
            seen.add(term)
            assert len(seen) < 100
            is_prefix = isinstance(term, terms.Prefix)
            waiting += [rest for _, rest in term.offers()] if is_prefix else getattr(term, "operands", ())
    return sum(isinstance(term, terms.Prefix) for term in seen)


@pytest.mark.parametrize(
    ("definition", "prefixes"),
    [
        ("P = c?x -> a -> P", 2),
        ("P = c?x -> c!x -> a -> P", 5),
        ("P = c?x -> let Q = a -> b -> P within Q", 3),
        ("P = c?x -> let Q = a -> R\nR = c.x -> P within Q", 7),
        ("P = c?x -> let y = x % 2 within a -> c.y -> P", 5),
        ("P = c?x -> Q(\\ y @ y)\nQ(f) = c.f(0) -> Q(f)", 2),
        ("P = c?x -> Q(\\ y @ x)\nQ(f) = c.f(0) -> Q(f)", 4),
        ("P = Then(P)\nThen(Q) = a -> Q", 1),
        ("P = c?x -> Then(b -> P)\nThen(Q) = a -> Q", 3),
        ("P = Q(<0, 1>)\nQ(s) = a -> Q(flip(s))\nflip(<>) = <>\nflip(<x>^s) = <1 - x>^flip(s)", 2),
        ("P = Q(Events)\nQ(S) = a -> Q(union(diff(S, {a}), {b}))", 2),
        ("(P, Q) = (a -> Q, b -> P)", 2),
    ],
)
def test_a_state_holds_only_the_variables_that_it_uses(definition, prefixes):
    assert count_terms("P", definition) == prefixes


def test_a_call_carries_its_name():
    evaluator, node = prepare("P(1, {Ack})(<'x'>)", CHANNELS + "P(n, S)(s) = STOP")
    assert evaluator.process(node).name == 'P(1, {Ack})("x")'


TIMED = """
Timed(\\ x @ if x == a then 2 else 0) {
    Slow = a -> STOP
    Either = b -> STOP [] (WAIT(1) ; c.0 -> STOP)
    Both = WAIT(1) ||| WAIT(2)
    Never = false & a -> STOP
}
pick(s, X, Y) = if null(s) then X else Y
Idle = tock -> Idle
Done = SKIP [] tock -> Done
"""


@pytest.mark.parametrize(
    ("process", "same"),
    [
        ("d$x?y -> c.x -> STOP", "(d.0?y -> c.0 -> STOP) |~| (d.1?y -> c.1 -> STOP)"),
        ("; x : <2, 0> @ c.x -> SKIP", "c.2 -> c.0 -> SKIP"),
        ("(a -> SKIP) ; (b -> SKIP) ; (a -> STOP)", "a -> b -> a -> STOP"),
        ("(||| x : {} @ STOP) ; (|| x : {} @ [{}] STOP) ; ([] x : {} @ SKIP)", "STOP"),
        ("||| x : {0, 1} @ a -> STOP", "a -> a -> STOP"),
        ("|| x : {0} @ [{a}] a -> b -> STOP", "a -> STOP"),
        ("[| {a} |] x : {0, 1} @ a -> c.x -> STOP", "a -> (c.0 -> STOP ||| c.1 -> STOP)"),
        ("(p.Data.1.true -> STOP)[[p.Data <- d, p.Data.1.true <- a]]", "d.1.true -> STOP [] a -> STOP"),
        ("(number.9 -> STOP)[[number <- other]]", "other.9 -> STOP"),
        ("(c?x -> STOP)[[c.x <- e.(2 - x) | x <- {0, 1}]]", "c.2 -> STOP [] e?x:{1, 2} -> STOP"),
        ("(number.1 -> a -> STOP) \\ diff(Events, {a})", "a -> STOP"),
        ("(a -> b -> STOP) |\\ {b}", "b -> STOP"),
        ("(c.1 -> STOP) [c <-> e] (e?x -> c.x -> STOP)", "c.1 -> STOP"),
        ("[e <-> c] n : <0, 1> @ c?x:{n} -> e!(x + 1) -> STOP", "c.0 -> e.2 -> STOP"),
        ("let external loop within loop(a -> SKIP)", "RUN({a})"),
        ("let external prioritise within prioritise(RUN({a, b, tock}), <{a}, {b}>)", "RUN({a, tock})"),
        (
            "let external prioritisepo within "
            "prioritisepo(RUN({a, tock}), {a, b, tock}, {(a, b), (b, tock)}, {a})",
            "RUN({a})",
        ),
        ("BUFFER(1, {(c.x, e.x) | x <- {0..2}})", "let B = c?x -> e!x -> B within B"),
        ("let f = (\\ x @ \\ y @ x)(head(<SKIP>)) within f(0)", "SKIP"),
        ("let (X, Y) = (Y [] a -> X, b -> X) within X", "RUN({a, b})"),
        ("pick(<>, SKIP, RUN({head(<>)}))", "SKIP"),
        ("Slow", "let S = tock -> S [] a -> Idle within S"),
        ("Never", "Idle"),
        ("let Timed { X = ||| _ : {} @ SKIP } within X", "Idle"),
        ("let Timed { X = [| {a} |] _ : {} @ SKIP } within X", "Idle"),
        ("let Timed { X = || _ : {} @ [{a}] SKIP } within X", "Idle"),
        ("Both", "tock -> tock -> (Done [| {tock} |] Done)"),
        ("let Timed(\\ _ @ 1) { X = a -> SKIP } within X", "let S = tock -> S [] a -> tock -> Done within S"),
    ],
)
def test_an_operator_means_what_its_expansion_does(process, same):
    model = model_of(f"{CHANNELS}{TIMED}P = {process}\nQ = {same}\nassert P [FD= Q\nassert Q [FD= P")
    checker = Checker(model)
    assert [checker.check(assertion).verdict for assertion in model.assertions] == [Verdict.PASS] * 2


def test_time_does_not_resolve_a_timed_choice():
    model = model_of(f"{CHANNELS}{TIMED}assert Either :[has trace [T]]: <tock, tock, b>")
    assert Checker(model).check(model.assertions[0]).verdict is Verdict.PASS


def test_an_assertion_in_a_timed_section_is_timed():
    model = model_of(f"{CHANNELS}{TIMED}Timed {{\nassert STOP [FD= Idle\n}}\nassert STOP [FD= Idle")
    assert [Checker(model).check(each).verdict for each in model.assertions] == [Verdict.PASS, Verdict.FAIL]


def test_a_channel_lists_its_events_and_fields():
    evaluator, few = prepare("few", CHANNELS)
    events = sorted(evaluator.event_set(few), key=evaluator.event_order)
    assert list(map(evaluator.event_name, events)) == ["few.Data.0.true", "few.Data.1.true", "few.Ack"]
    d, number = map(evaluator.model.lookup, ["d", "number"])
    assert evaluator.field_values(d) == ((0, 1), (False, True))
    assert evaluator.field_values(number) == (None,)


@pytest.mark.parametrize(
    "name", ["p.Data.1.true", "number.-3", 'x.(1, "a").{<>}.(| 1 => Ack |)', "I::secret.0"]
)
def test_an_event_is_found_by_its_name(name):
    declarations = """
channel x : (Int, Seq(Char)).Set(Seq(Bool)).Map(Int, Packet)
module M(n)
    channel secret : {n}
exports
endmodule
instance I = M(0)
"""
    evaluator, _ = prepare("0", CHANNELS + declarations)
    assert evaluator.event_name(evaluator.event_named(name)) == name
    with pytest.raises(InputError):
        evaluator.event_named("missing.1")


def test_a_meaning_changes_only_with_what_the_process_depends_on():
    def meaning(call="I::P(f, z)", limit=1, step="x", kind="Bool", unrelated=0):
        script = f"""
channel z : {kind}
U = {unrelated}
f(0) = 0
f(x) = {step}
module M(n)
exports
    P(g, out) = g(n) > 0 & out?_ -> STOP
endmodule
instance I = M({limit})
"""
        evaluator, node = prepare(call, script)
        return evaluator.meaning(evaluator.process(node))

    assert meaning() == meaning(unrelated=1)
    assert len({meaning(), meaning(limit=0), meaning(step="0"), meaning(kind="{true}")}) == 4
    assert meaning("I::P(\\ x @ x, z)") is None


def test_the_order_of_operands_is_the_same_in_every_run():
    program = """
from tests.cspm.evaluator.scripts import prepare
script = "datatype T = Z | Y.{'b', 'a'} | X\\nP(t) = STOP"
evaluator, node = prepare("[] Q : {P(t) | t <- diff(T, {X})} @ Q", script)
print(*[operand.name for operand in evaluator.process(node).operands])
"""
    for seed in "12":
        environment = {**os.environ, "PYTHONHASHSEED": seed, "PYTHONPATH": os.pathsep.join(sys.path)}
        run = subprocess.run([sys.executable, "-c", program], env=environment, capture_output=True, text=True)
        assert run.stdout == "P(Z) P(Y.'a') P(Y.'b')\n"


def test_a_prefix_may_have_dozens_of_inputs():
    inputs = "".join(f"?x{n}:{{{n}}}" for n in range(40))
    evaluator, node = prepare(f"c{inputs} -> STOP", "channel c : " + ".".join(["Int"] * 40))
    [(event, _)] = unfolded(evaluator.process(node)).offers()
    assert evaluator.event_name(event) == "c." + ".".join(map(str, range(40)))


def test_a_timed_section_uses_the_nearest_tock():
    model = model_of(
        "channel tock\nmodule Clock(n)\nexports\nchannel tock\nTimed { P = WAIT(n) ; STOP }\nendmodule\n"
        "instance A = Clock(1)\ninstance B = Clock(2)\n"
        "assert RUN({A::tock}) [FD= A::P\nassert RUN({B::tock}) [FD= B::P\nassert RUN({tock}) [T= A::P"
    )
    checker = Checker(model)
    verdicts = [checker.check(assertion).verdict for assertion in model.assertions]
    assert verdicts == [Verdict.PASS, Verdict.PASS, Verdict.FAIL]
