import csv

import pytest

from faultlens.cspm.model import analyse
from faultlens.cspm.names.builtins import BUILTINS
from faultlens.cspm.script import load_script
from faultlens.cspm.types.terms import show_type
from faultlens.source.files import Files
from tests.cspm.analysed import errors_in, model_of

PRELUDE = """
datatype Detection = IN | OUT
datatype Signal = S1 | S3
datatype Packet = Data.{0..3}.Bool | Ack
channel dd : Detection
channel pair : {0..3}.Bool
channel link : Packet.Signal
channel done
"""


@pytest.mark.parametrize(
    ("definition", "expected"),
    [
        ("f = pair", "Int => Bool => Event"),
        ("f = link.Data.1", "Bool => Signal => Event"),
        ("f = 1.true", "Int.Bool"),
        ("f(x) = x", "(a) -> a"),
        ("f(x, y) = x == y", "Eq a => (a, a) -> Bool"),
        ("f(x)(y) = {x} <= y", "Eq a => (a) -> ({a}) -> Bool"),
        ("f(<>) = 0\nf(<_>^s) = 1 + f(s)", "(<a>) -> Int"),
        ("f(g, s) = <g(x) | x <- s>", "((a) -> b, <a>) -> <b>"),
        ("f(x) = pair.x -> STOP", "(Int.Bool) -> Proc"),
        ("f(x, y) = pair.x.y -> STOP", "(Int, Bool) -> Proc"),
        ("f(x) = {| pair.x |}", "(Int) -> {Event}"),
        ("f(Data.x.y) = (x, y)", "(Packet) -> (Int, Bool)"),
        ("f(Data.x) = x", "(Packet) -> Int.Bool"),
        ("f(x.y) = y", "(a.b) -> b"),
        ("f(c) = c.1 -> STOP", "(Int => Event) -> Proc"),
        ("f(c) = {| c |}", "Yieldable b => (a =>* b) -> {b}"),
        ("f(x) = g(x)\ng(x) = if x then f(x) else (| 1 => 'c' |)", "(Bool) -> (| Int => Char |)"),
        ("id(x) = x\nf = (id(1), id(true))", "(Int, Bool)"),
        ("f = extensions(link.Ack)", "{Signal}"),
        ("nametype N = ({0}, Bool).Signal\nchannel f : N", "(Int, Bool) => Signal => Event"),
        ("f :: Ord t => (t) -> t\nf(x) = x", "Ord t => (t) -> t"),
        ("module M(S)\nexports\n channel c : S\nendmodule\ninstance I = M(Bool)\nf = I::c", "Bool => Event"),
        ("module M(S)\nexports\n datatype T = A.S\nendmodule\ninstance I = M({0})\nf = I::A.0", "I::T"),
    ],
)
def test_infers(definition, expected):
    model = model_of(PRELUDE + definition)
    assert model.diagnostics == ()
    assert show_type(model.type_of(model.lookup("f")), with_classes=True) == expected


@pytest.mark.parametrize(
    "text",
    [
        "P = link?Data.x.y?s -> pair!x!y -> link!Ack.s -> P",
        "P = pair?x -> link.Data.x.S1 -> P",
        "P = pair?x:{0.true} -> pair!x -> P",
        "COPY(i, o) = i?x -> o!x -> COPY(i, o)\nP = COPY(pair, pair) ||| COPY(link.Ack, link.Ack)",
        "send(c, x) = c.x -> SKIP\nP = send(pair, 1.true) ; send(link.Data, 1.true.S1)",
        "P(x, y) = let v = x.y within link.Data.v.S1 -> STOP\nQ = P(1, true)",
        "P(x) = [] e : {pair.x} @ e -> link.Data.x.S1 -> STOP\nQ = P(1.true)",
        "P = STOP [[link.Data.x.y <- link.Ack | x <- {0}, y <- Bool]]",
        "P(a, b) = STOP [a <-> b] STOP\nQ = P(dd, dd) [] P(done, pair.1.true)",
        "SEND(c) = c.true -> STOP\nP(i) = SEND(pair.i)\nQ = P(1)",
        "P(tag) = link.tag?n?urgent!S1 -> STOP\nQ = P(Data)",
        "P(both) = link.Data.both.S1 -> STOP\nQ = P(1.true)",
        "f(c.x) = c.x -> STOP\nP = f(dd.IN)",
        "module M(S)\nexports\n channel c : S\n P = c.0.1 -> P\nendmodule\ninstance I = M({0.1})",
        "f = let id :: (a) -> a\n id(x) = x within (id(1), id(true))",
        "datatype Tree = Leaf | Node.Tree.Tree\nsize(Leaf) = 1\nsize(Node.l.r) = size(l) + size(r)",
    ],
)
def test_accepts(text):
    assert errors_in(PRELUDE + text) == []


@pytest.mark.parametrize(
    ("text", "place", "message"),
    [
        ("P = dd.S3 -> P", "S3", "`dd` carries a Detection, but `S3` is a Signal"),
        ("P = link.Data.IN.true.S1 -> P", "IN", "`Data` carries an Int, but `IN` is a Detection"),
        ("P = dd?x -> link.Ack!x -> P", "x", "`link` carries a Signal, but `x` is a Detection"),
        ("P = pair.1 -> P", "pair.1", "`pair.1` is not a complete event: it still needs a Bool"),
        ("P = done?x?y -> P", "x", "`done` carries nothing, so `x` has no place"),
        ("P = done!1 -> P", "1", "`done` carries nothing, so `1` has no place"),
        ("P = STOP \\ dd", "dd", "its events are `{| dd |}`"),
        ("P = STOP \\ {dd}", "dd", "`dd` is not a complete event: it still needs a Detection"),
        ("P = done -> done", "done", "a process is needed here, but `done` is an event"),
        ("Q(x) = STOP\nP = done -> Q", "Q", "`Q` is a process only when it is called with 1 argument"),
        ("Q(x) = STOP\nP = Q(1, 2)", "Q(1, 2)", "`Q` takes 1 argument, but is given 2"),
        ("P = dd(IN) -> P", "dd", "its fields follow it after dots"),
        ("f(0) = 1\nf(1, 2) = 2", "f", "other numbers of parameters than the first"),
        ("f(x) = x + 1\ny = f(IN)", "IN", "`f` takes an Int here, but `IN` is a Detection"),
        ("y = if true then 1 else IN", "IN", "the other branch is an Int, but `IN` is a Detection"),
        ("P = 1 & STOP", "1", "a condition is a Bool, but `1` is an Int"),
        ("y = IN < OUT", "IN", "`IN` is a Detection, which has no order"),
        ("y = STOP == SKIP", "STOP", "`STOP` is a process, which cannot be compared for equality"),
        ("f(x) = <x> == x", "x", "would have to contain itself"),
        ("y = Ack == Data.1.true", "Ack == Data.1.true", "put the dotted value in brackets"),
        ("send(c) = c.1 -> SKIP\nP = send(dd)", "send", "carries a Detection, but dots it with an Int"),
        (
            "module M(n)\nexports\n y = n + 1\nendmodule\ninstance I = M(IN)\nz = I::y",
            "IN",
            "`M` takes an Int",
        ),
        ("channel c : {}", "{}", "nothing says what type"),
        ("f :: Num a => (a) -> a\nf(x) = x", "Num", "`Num` is not a type class"),
    ],
)
def test_one_mistake_is_one_error_in_the_users_terms(text, place, message):
    model = model_of(PRELUDE + text)
    (error,) = model.diagnostics
    assert message in error.message
    assert model.script.sources[error.span.path].excerpt(error.span) == place


def test_an_error_does_not_spread_to_the_uses_of_its_definition():
    text = "f(x) = (x + 1, x and x, not x)\na = f(true)\nb = f(IN) + 1\nP = dd.missing -> dd!f -> P"
    assert errors_in(PRELUDE + text) == [("type-mismatch", "x"), ("unknown-name", "missing")]


def test_every_builtin_has_a_type():
    model = model_of("")
    for name, builtin in BUILTINS.items():
        assert "?" not in show_type(model.type_of(builtin.binding)), name


def test_types_of_exponential_size_are_given_up_on():
    pairs = [f"x{i + 1} = (x{i}, x{i})" for i in range(60)]
    calls = [f"f{i + 1}(c, x) = (f{i}(c.x, x), f{i}(c.x.x, x))" for i in range(60)]
    assert errors_in("\n".join(["x0 = 1", *pairs, "f0(c, x) = c.x", *calls])) == []
    assert errors_in("\n".join(["y = let x0 = 1", *pairs, "within x60 == x60"])) == []


def _refused(paths):
    return [path.name for path in paths if analyse(load_script(str(path), Files())).diagnostics]


def test_valid_corpus_scripts_have_no_errors(corpus):
    with (corpus / "cspm/manifest.tsv").open(encoding="utf-8") as manifest:
        rows = list(csv.DictReader(manifest, delimiter="\t"))
    valid = [
        corpus / "cspm" / row["file"] for row in rows if (row["role"], row["validity"]) == ("root", "valid")
    ]
    assert len(valid) > 100
    assert _refused(valid) == []


def test_agrees_with_libcspm(corpus):
    suites = corpus / "cspm/libcspm"
    assert _refused([*suites.glob("typechecker/should_pass/*"), *suites.glob("evaluator/*/*.csp")]) == []
    bad = [*suites.glob("typechecker/should_fail/*"), *suites.glob("desugar/should_fail/*")]
    # It dots one parameter with an Int and with a Bool, which is sound for a complete event.
    assert {path.name for path in bad} - set(_refused(bad)) == {"divergent_extendable.csp"}
