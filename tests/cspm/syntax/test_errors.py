import pytest

from faultlens.cspm.syntax import nodes as n
from tests.cspm.syntax.reading import declarations_of, fixed, same_trees, script_of

MISTAKES = [
    ("P = a ->", "syntax-error", "->", "expected an expression after `->`"),
    ("P =", "syntax-error", "=", "expected an expression after `=`"),
    ("P = a -> [] ", "syntax-error", "[]", "expected an expression"),
    ("P = (a -> P", "syntax-bracket", "(", "has no `)`"),
    ("P = {| a, b", "syntax-bracket", "{|", "has no `|}`"),
    ("P = <1, 2", "syntax-bracket", "<", "has no `>`"),
    ("P = Q [| A", "syntax-bracket", "[|", "has no `|]`"),
    ("P = f({1)", "syntax-bracket", ")", "expected `}` before `)`"),
    ("P = f(1))", "syntax-bracket", ")", "nothing to close"),
    ("P = if a then b", "syntax-bracket", "if", "has no `else`"),
    ("P = let\n    x = 1\n    y = 2", "syntax-bracket", "let", "has no `within`"),
    ("P = let\nx = 1 + * 2\ny = 2\nwithin y", "syntax-error", "*", "expected an expression"),
    ("P = a -> b\n    c -> P", "syntax-error", "c", "is an operator missing"),
    ("P = 1\n    - 2", "syntax-error", "-", "starts a new declaration"),
    ("P = a STOP", "syntax-error", "STOP", "expected an operator"),
    ("P = a < b < c", "syntax-error", "<", "do not chain"),
    ("P = f(c!1)", "syntax-error", "c!1", "needs `->`"),
    ("P = f(_)", "syntax-error", "_", "belongs in a pattern"),
    ("P = a @@ b", "syntax-error", "a @@ b", "belongs in a pattern"),
    ("P(x + 1) = x", "syntax-pattern", "x + 1", "expected a pattern"),
    ("P = let channel c within 1", "syntax-misplaced", "channel", "inside `let`"),
    ('P = "abc', "syntax-literal", '"abc', "not closed"),
    ("P = 'ab'", "syntax-literal", "'", "one character"),
    (f"P = {2**63}", "syntax-literal", str(2**63), "too large"),
    ("P = " + "9" * 5000, "syntax-literal", "9" * 5000, "too large"),
    ("Übung = 1", "syntax-character", "Ü", "ASCII"),
    ("2nd = 1", "syntax-error", "nd", "expected an operator"),
    ("P = é", "syntax-character", "é", "U+00E9"),
    ("P = 1 {- note", "syntax-unclosed-comment", "{-", "never closed"),
    ("P = 1 // note", "syntax-error", "/", "comments are written"),
    ("channel print", "syntax-error", "print", "reserved word"),
    ("f(module) = 1", "syntax-error", "module", "reserved word"),
    ("print = 1", "syntax-error", "print", "reserved word"),
    ("datatype T = A |", "syntax-error", "|", "expected a name"),
    ("f :: a -> b", "syntax-error", "->", "`(a) -> b`"),
    ("assert 1 == 1", "syntax-assertion", "assert", "FDR2"),
    ('assert P |= LTL: "G true"', "syntax-dialect", "|=", "ProB"),
    ("assert P :[deadlock free [X]]", "syntax-assertion", ":[deadlock free [X]]", "`[FD]`"),
    ("assert P :[deadlock free", "syntax-assertion", ":", "a whole property"),
    ("assert P [X= Q", "syntax-assertion", "[X=", "`[FD=`"),
    ("endmodule", "syntax-bracket", "endmodule", "no `module`"),
]
BEFORE, AFTER = "first = 0\n", "\nQ = b -> Q\n(x, y) = (1, 2)\nR = let z = 1 within z\nassert Q [T= R\n"


@pytest.mark.parametrize(("text", "code", "marked", "words"), MISTAKES, ids=lambda value: value[:30])
def test_a_mistake_gets_one_error_and_spoils_only_its_declaration(text, code, marked, words):
    script = script_of(BEFORE + text + AFTER)
    (error,) = script.diagnostics
    assert (error.code, script.sources[script.path].excerpt(error.span)) == (code, marked)
    assert words in error.message
    whole = [each for each in script.declarations if not isinstance(each, n.Broken)]
    assert same_trees(whole, declarations_of(BEFORE + AFTER))


@pytest.mark.parametrize("text", [mistake[0] for mistake in MISTAKES[:-1]], ids=lambda value: value[:30])
def test_recovery_works_inside_a_timed_section(text):
    script = script_of(f"Timed(f) {{\n{text}{AFTER}}}\nlast = 1")
    section, last = script.declarations
    assert len(script.diagnostics) == 1
    assert same_trees([*section.declarations[1:], last], declarations_of(AFTER + "last = 1"))


@pytest.mark.parametrize(
    ("text", "keyword", "names"),
    [
        ("P(x) = (", "", ["P"]),
        ("(a, b) = (", "", ["a", "b"]),
        ("f :: (", "", []),
        ("a -> STOP", "", []),
        ("channel a, b : {0..", "channel", ["a", "b"]),
        ("chanel a, b", "channel", ["a", "b"]),
        ("datatype T = A.{x | x <- S} | B.{0.. | C", "datatype", ["T", "A", "B", "C"]),
        ("nametype N =", "nametype", ["N"]),
        ("module M(\nexports\nx = 1\nendmodule", "module", ["M"]),
        ("Timed(1 +) {\nP = STOP\n}", "", ["P"]),
        ("assert P [T=", "assert", []),
    ],
)
def test_a_broken_declaration_keeps_its_names(text, keyword, names):
    (declaration,) = script_of(text).declarations
    assert (declaration.keyword, [name.text for name in declaration.names]) == (keyword, names)


@pytest.mark.parametrize(
    ("text", "right"),
    [
        ("P = a → P □ b → P ⊓ STOP", "P = a -> P [] b -> P |~| STOP"),
        ("assert S ⊑ I", "assert S [T= I"),
        ("assert S ⊑FD I", "assert S [FD= I"),
        ("assert S ⊑_F Fast", "assert S [F= Fast"),
        ("assert S ⊑Fast", "assert S [T=Fast"),
        ("b = ¬x∧y ≠ ⟨1⟩", "b = not x and y != <1>"),
        ("P = a –> P — the end", "P = a -> P -- the end"),
        ("P = ﬁrst", "P = first"),
        ("x = error(“no → way”)", 'x = error("no → way")'),
        ('x = error("no way”)', 'x = error("no way")'),
        ("c = ‘a’", "c = 'a'"),
        ("S = {-1..1}", "S = { -1..1}"),
        ("s = <-1>", "s = < -1>"),
        ("x = if a = b then 1 else 2", "x = if a == b then 1 else 2"),
        ("x = a && b", "x = a and b"),
        ("x = a <> b", "x = a != b"),
        ("x = a /= b", "x = a != b"),
        ("x := 1", "x = 1"),
        ("P = a => P", "P = a -> P"),
        ("P = Q \\\\ {a}", "P = Q \\ {a}"),
        ("chanel a", "channel a"),
        ("f::Int", "f :: Int"),
        ("assert P :[deadlock fre [F]]", "assert P :[deadlock free [F]]"),
    ],
)
def test_quick_fixes_give_the_intended_text(text, right):
    text, right = "x0 = 0\n" + text, "x0 = 0\n" + right
    for _ in range(10):
        if diagnostics := script_of(text).diagnostics:
            text = fixed(text, diagnostics[0].fixes[0])
    assert text == right


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("module M\nexports\nx = 1", "no `endmodule`"),
        ("module M\nTimed(f) {\nx = 1\nexports\nendmodule", "no `}`"),
        ("module M\nexports\nexports\nendmodule", "already has"),
        ("module M\nexports\nTimed {\nassert P [T= P\n}\nendmodule", "inside a module"),
        ("Timed {\nprint 1\n}", "inside a Timed section"),
        ("module M\n" * 1000, "nested more than"),
        ("{\\rtf1\\ansi P = STOP}", "Rich Text"),
    ],
    ids=lambda value: value[:30],
)
def test_mistakes_in_the_shape_of_a_file(text, words):
    (error,) = script_of(text).diagnostics
    assert words in error.message


def test_an_unclosed_brace_in_the_last_member_does_not_make_the_rest_timed():
    script = script_of("Timed(f) {\n    P = Q \\ {a\n}\nR = STOP\n")
    assert [type(each) for each in script.declarations] == [n.Timed, n.Definition]
    assert [each.span.line for each in script.diagnostics] == [2]


@pytest.mark.parametrize(
    ("text", "code", "count"),
    [
        ("P = " + "(" * 6000 + "1" + ")" * 6000, "syntax-too-deep", 1),
        ("P = {" + "1," * 2_000_000 + "1}", "syntax-too-large", 1),
        ("P = (\n" * 5000, "syntax-too-large", 1001),
    ],
    ids=["brackets", "declaration", "errors"],
)
def test_oversized_text_is_refused(text, code, count):
    diagnostics = script_of(text).diagnostics
    assert (diagnostics[-1].code, len(diagnostics)) == (code, count)
