import pytest

from faultlens.cspm.model import analyse
from faultlens.cspm.script import load_script
from faultlens.cspm.warnings.static import static_warnings
from faultlens.source.files import Files
from tests.cspm.analysed import ROOT, marked, model_of
from tests.edits import edited

CHANNELS = "channel a, b\nchannel c : {0..3}\n"


def warnings_in(text, **included):
    model = model_of(text, **included)
    assert model.diagnostics == ()
    return marked(model, static_warnings(model))


@pytest.mark.parametrize(
    ("text", "unused"),
    [
        ("P = STOP\nQ = Q\nassert P [T= P", ["Q"]),
        ("channel a, b\nassert a -> STOP [T= STOP", ["b"]),
        ("channel a, b\nassert RUN(Events) [T= STOP", []),
        ("datatype T = A | B\ndatatype U = C\nassert (A == A) & STOP [T= STOP", ["U"]),
        ("P = let x = 1\n y = 2 within x", ["y"]),
        ("module M\n x = 1\nexports\n y = 2\nendmodule", ["x"]),
        ("P = STOP\nQ = STOP", []),
        ('include "library.csp"\nassert STOP [T= STOP', []),
        ("channel tock\nTimed { P = STOP }\nassert P [T= P", []),
    ],
)
def test_unused_definitions(text, unused):
    assert warnings_in(text, library="SPARE = STOP") == [("unused-definition", name) for name in unused]


def test_a_use_in_a_fault_study_counts(tmp_path):
    script = tmp_path / "block.csp"
    script.write_text("SPEC = STOP\nSPARE = STOP\nassert STOP [T= STOP")
    (tmp_path / "block.fmea").write_text('model "block.csp"\nhazard H: SPEC [T= STOP')
    model = analyse(load_script(str(script), Files()))
    assert marked(model, static_warnings(model)) == [("unused-definition", "SPARE")]


def test_a_misspelt_use_is_not_also_an_unused_definition():
    assert static_warnings(model_of("SYSTEM = STOP\nassert SYSTME [T= STOP")) == []


@pytest.mark.parametrize(
    ("text", "warned"),
    [
        ("P(x) = c?x -> P(x)", [("shadowing-input", "x")]),
        ("N = 2\nP = c?N -> P", [("shadowing-input", "N")]),
        ("f(True) = 1", [("shadowing-pattern", "True")]),
        ("P = c?x -> c!x -> P [] c?x -> P", []),
        ("P = c?x -> c?x -> P", []),
        ("P(x) = c!x -> P(x) [] c?x -> P(x)", []),
        ("P = c?x -> c!x -> c?x -> c!x -> P", []),
        ("P(x) = c!x -> c?x -> P(x)", [("shadowing-input", "x")]),
        ("P(x) = a -> STOP [] c?x -> P(x)", [("shadowing-input", "x")]),
        ("P = c?x -> c!x -> c?x -> P", [("shadowing-input", "x")]),
        ("P(x) = c?x:{x, 0} -> P(x)", []),
        ("x = STOP\nP = c?x -> c!x -> P", []),
        ("datatype Answer = True | False\nf(True) = 1", []),
    ],
)
def test_shadowing(text, warned):
    model = model_of(CHANNELS + text)
    found = static_warnings(model)
    assert marked(model, found) == warned
    for warning in found:
        assert warnings_in(edited(model.script.sources[ROOT], warning.fixes[0].edits)) == []


def test_a_declaration_that_is_not_type_checked_says_so():
    assert warnings_in("x = " + "{" * 600 + "1" + "}" * 600) == [("type-too-large", "x")]


@pytest.mark.parametrize(
    ("system", "place"),
    [
        ("S = P [| {a, b} |] Q", "{a, b}"),
        ("X = union({a}, {| b |})\nS = Q [| X |] P", "X"),
        ("S = P [{a, b} || {| b, a |}] Q", "{| b, a |}"),
        ("S(n) = P [| {b} |] (n > 0 & Q)", "{b}"),
        ("S = P [| {a} |] Q", None),
        ("S = P [| {b} |] STOP", None),
        ("S = P [| {a, b} |] Q[[a <- b]]", None),
        ("S = P [| {b} |] (Q ||| RUN(Events))", None),
        ("S(R) = P [| {b} |] (Q ||| R)", None),
        ("S(e) = P [| {b} |] (a -> e -> STOP)", None),
        ("S = let R = b -> STOP within P [| {b} |] (a -> R)", None),
        ("datatype T = Wrap.{| b |}\ng(Wrap.e) = e -> Q\nS(t) = P [| {b} |] g(t)", None),
        ("S = P [| {| a, c |} |] Q", None),
    ],
)
def test_one_sided_synchronisation(system, place):
    expected = [("one-sided-synchronisation", place)] if place else []
    assert warnings_in(f"{CHANNELS}P = a -> b -> P\nQ = a -> Q\n{system}") == expected
