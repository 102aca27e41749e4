import pytest

from faultlens.cspm.names.bindings import Kind
from faultlens.cspm.syntax import nodes as n
from faultlens.cspm.syntax.traversal import walk
from tests.cspm.analysed import ROOT, errors_in, model_of
from tests.edits import edited


def binding_at(text):
    """The model, the name at the `$0` mark, and its binding."""
    model = model_of(text.replace("$0", ""))
    position = model.script.sources[ROOT].position(text.index("$0"))
    name = model.script.nodes_at(ROOT, *position)[-1]
    return model, name, model.binding(name)


@pytest.mark.parametrize(
    "text",
    [
        "x = 1\nf($1x) = $0x",
        "$1x = 1\nf = {x | x <- {$0x}}",
        "f = {$0x | $1x <- {1}, x > 0}",
        "channel c : Int.Int\nP = c?$1x!$0x -> STOP",
        "channel c : Int\nP($1x) = c?x:{$0x} -> STOP",
        "channel c : Int\nP($1x) = (c?x -> STOP) [] c!$0x -> STOP",
        "f(y) = let a = $0b\n $1b = y within a",
        "f(x) = \\ $1x @ $0x",
        "channel c : Int\nP($1i) = [| {c.$0i} |] i : {0} @ STOP",
        "channel c : Int\nP(i) = || $1i : {0} @ [{c.$0i}] STOP",
        "channel c : Int\nP($1i) = (c.$0i -> STOP) [[c.i <- c.0 | i <- {1}]]",
        "channel c : Int\nP = [c.$0i <-> c.i] $1i : <0> @ STOP",
        "datatype T = $1A | B\nf($0A) = 1",
        "channel $1tock\nTimed { P = $0tock -> WAIT(1) }",
        "Timed { $1P = STOP }\nchannel tock\nQ = $0P",
        "x = 0\nmodule M\n $1x = 1\nexports\n y = $0x\nendmodule",
        "module M\nexports\n module N\n exports\n $1z = 1\n endmodule\nendmodule\ny = $0M::N::z",
        "($1a, b) = (1, 2)\nc = $0a",
        "$1RUN(x) = STOP\nP = $0RUN(1)",
        "$1f(0) = 1\n$0f(x) = 2",
        "$0f :: Int\n$1f = 2",
    ],
)
def test_a_name_means_the_nearest_declaration(text):
    model, _, binding = binding_at(text.replace("$1", ""))
    assert model.diagnostics == ()
    assert model.script.offset(binding.site) == text.replace("$0", "").index("$1")


def test_a_qualified_name_tells_its_instances():
    text = "module M(x)\nexports\n y = x\nendmodule\ninstance I = M(1)\nz = $0I::y"
    model, name, binding = binding_at(text)
    assert binding.qualified_name == "M::y"
    assert model.instances(name) == (model.lookup("I"),)


def test_declaring_a_constructor_changes_a_pattern_that_was_not_edited():
    assert binding_at("f($0A) = 1")[2].kind is Kind.VARIABLE
    assert binding_at("f($0A) = 1\ndatatype T = A")[2].kind is Kind.CONSTRUCTOR


@pytest.mark.parametrize(
    ("text", "code", "place"),
    [
        ("P = Q", "unknown-name", "Q"),
        ("P = WAIT(1)", "unknown-name", "WAIT"),
        ("P = STOP\nP = SKIP", "duplicate-name", "P"),
        ("f(0) = 1\ng = 2\nf(1) = 2", "duplicate-name", "f"),
        ("f(x, x) = 1", "duplicate-name", "x"),
        ("transparent prioritise", "unknown-builtin", "prioritise"),
        ("transparent normalise\nP = normalise(STOP)", "unknown-builtin", "normalise"),
        ("f :: Int", "stray-annotation", "f"),
        ("f = let g :: Int within 1", "stray-annotation", "g"),
        ("x = 1\ny = x::z", "not-a-module", "x::z"),
        ("x = 1\ninstance I = x\ny = I::z", "not-a-module", "x"),
        ("module M\nexports\nendmodule\ny = M", "module-as-value", "M"),
        ("module M\n x = 1\nexports\nendmodule\ny = M::x", "private-name", "M::x"),
        ("module M(a)\nexports\n x = a\nendmodule\ny = M::x", "needs-instance", "M::x"),
        ("module M(a)\nexports\n x = a\nendmodule\ninstance I = M(I::x)", "circular-instance", "I"),
        ("Timed(\\ _ @ 0) { P = STOP }", "missing-tock", "\\ _ @ 0"),
        ("channel tock, a\nTimed { P = STOP [a <-> a] STOP }", "not-timed", "a <-> a"),
        ("f({a, b}) = a", "invalid-pattern", "{a, b}"),
        ("f(s^t) = s", "invalid-pattern", "s^t"),
        ("channel c : Int.Int\nP = c?x$y -> STOP", "invalid-field", "$y"),
        ("assert STOP :[deadlock free [T]]", "unsuitable-model", "assert STOP :[deadlock free [T]]"),
    ],
)
def test_each_mistake_is_one_error_at_its_place(text, code, place):
    assert errors_in(text) == [(code, place)]


@pytest.mark.parametrize(
    ("text", "title"),
    [
        ("datatype D = IN | OUT\nchannel dd : D\nP = dd.INN -> P", "Change to `IN`"),
        ("f(counter) = countre + 1", "Change to `counter`"),
        ("P = stop", "Change to `STOP`"),
        ("module M\nexports\n size = 1\nendmodule\nx = size", "Change to `M::size`"),
        ("module M\nexports\n size = 1\nendmodule\nx = M::sise", "Change to `M::size`"),
        ("P = go -> P", "Declare `channel go`"),
        ("channel a {- x\n -}\nP = go -> P", "Declare `channel go`"),
        ("datatype D = IN\nchannel a\nP = go.IN!true?x -> P", "Declare `channel go : D.Bool.Int`"),
        ("P = sbisim(STOP)", "Declare `transparent sbisim`"),
        ("P = prioritise(STOP, <{}>)", "Declare `external prioritise`"),
    ],
)
def test_a_quick_fix_removes_its_error(text, title):
    model = model_of(text)
    (error,) = model.diagnostics
    (fix,) = (fix for fix in error.fixes if fix.title == title)
    assert errors_in(edited(model.script.sources[ROOT], fix.edits)) == []


@pytest.mark.parametrize(
    "text",
    [
        "P = a -> -> \nQ = P [] P",
        "datatype T = A | B.\nchannel c : T\nf(A) = c.B.1 -> STOP",
        "f(0) = 1\nf(1) = (\nf(2) = 3\nx = f(1)",
        'include "missing.csp"\nP = a -> Q',
    ],
)
def test_a_broken_declaration_causes_no_further_error(text):
    model = model_of(text)
    assert len(model.script.diagnostics) == 1
    assert model.diagnostics == model.script.diagnostics


def test_free_variables_leave_out_what_is_bound_inside():
    model = model_of(
        """
        channel c : Int
        P(a, b, unused) = c?x -> let g(y) = y + a + x within [] i : {b} @ c!g(i) -> STOP
        """
    )
    body = model.lookup("P").declarations[0].body

    def free(kind):
        node = next(node for node in walk(body) if isinstance(node, kind))
        return {binding.name for binding in model.free_variables(node)}

    assert free(n.Prefix) == {"a", "b"}
    assert free(n.Let) == {"a", "b", "x"}
    assert free(n.Definition) == {"a", "x"}
    assert free(n.ReplicatedExternalChoice) == {"b", "g"}
