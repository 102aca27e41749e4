import pytest

from faultlens.cspm.script import load_script
from faultlens.cspm.syntax import nodes as n
from faultlens.cspm.syntax.formatter import format_cspm
from faultlens.cspm.syntax.fragments import (
    fragment_span,
    generated,
    parse_assertion,
    parse_declarations,
    parse_expression,
    stretch,
)
from faultlens.cspm.syntax.lexer import scan
from faultlens.cspm.syntax.printer import print_node
from faultlens.cspm.syntax.traversal import children, rewrite, same_tree, walk
from faultlens.source.diagnostics import InputError, Severity
from faultlens.source.files import Files
from faultlens.source.limits import MAX_DEPTH
from faultlens.source.spans import SourceText, Span
from tests.cspm.syntax.reading import PATH, declarations_of, expression_of, same_trees, script_of, valid_files

LOOSEST_LAST = ["^", "*", "+", "==", "and", "or", ".", "->", ";", "[>", "/\\", "[]", "|~|", "[|A|]", "|||"]


def test_binary_operators_bind_in_fdrs_order():
    for index, tight in enumerate(LOOSEST_LAST):
        for loose in LOOSEST_LAST[index + 1 :]:
            written = expression_of(f"a {tight} b {loose} c {tight} d")
            assert same_tree(written, expression_of(f"(a {tight} b) {loose} (c {tight} d)")), (tight, loose)


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("#s^t", "#(s^t)"),
        ("#s*2", "(#s)*2"),
        ("-1%3", "-(1%3)"),
        ("-1+3", "(-1)+3"),
        ("a-b-c", "(a-b)-c"),
        ("not a == b and c", "(not (a == b)) and c"),
        ("c.i+1.x", "c.(i+1).x"),
        ("x == A.1", "(x == A).1"),
        ("g & a -> h & P [] Q", "(g & (a -> (h & P))) [] Q"),
        ("c.1?x.y:S!x+1.z -> P", "(c.1)?(x.y):S!((x+1).z) -> P"),
        ("a -> P[[a <- b]]", "a -> (P[[a <- b]])"),
        ("P ||| Q \\ A", "(P ||| Q) \\ A"),
        ("P \\ A ||| Q", "(P \\ A) ||| Q"),
        ("P [] Q \\ A ; R \\ B", "(((P [] Q) \\ A) ; R) \\ B"),
        ("P |\\ A [] Q", "(P |\\ A) [] Q"),
        ("P [] Q [+A+] R [] S", "((P [] Q) [+A+] R) [] S"),
        ("P /\\ Q /+A+\\ R", "(P /\\ Q) /+A+\\ R"),
        ("P |~| Q [|A|> R ||| S", "((P |~| Q) [|A|> R) ||| S"),
        ("P [] if b then Q else R [] S \\ A", "P [] (if b then Q else ((R [] S) \\ A))"),
        ("a -> [] x:S @ P ||| Q", "a -> ([] x:S @ (P ||| Q))"),
        ("|| x:S @ [A] P [] Q ||| R", "(|| x:S @ [A] (P [] Q)) ||| R"),
        ("|| x:S @ [A] P \\ X", "(|| x:S @ [A] P) \\ X"),
        ("[] x <- S @ P", "[] x : S @ P"),
        ("<1> > <x | x <- s, x < 2>", "(<1>) > (<x | x <- s, (x < 2)>)"),
        ("<<1>,<>>==< >", "(< <1>, <> >) == <>"),
        ("(|~| x:S @ P)", "|~| x:S @ P"),
        ("{x | x<--1}", "{x | x <- (-1)}"),
        ("f(x', '-', \"--\") {- a {- b -} -} -- c", "f(x','-',\"--\")"),
    ],
)
def test_grouping(text, meaning):
    assert same_tree(expression_of(text), expression_of(meaning))


@pytest.mark.parametrize(
    "lines",
    [
        ["P = a ->\nP", "Q = P\n[] Q"],
        ["P =\nif a\nthen b\nelse\nc", "(x, y) = (1,\n2)", "<z> = s"],
        ["P = let\nf = 1\ntransparent chase\ng(x) = 2\nwithin\nf", "Q = 1"],
        ["s = <1>", "b = x >\ny", "t = <2>", "P\n= STOP"],
        ["P = Q [A||B]\nR", "assert P :[deadlock free [F]]", "f(x,\ny) = 1"],
        [
            "assert P :[has trace]:\n<a>",
            "assert P\n[T= Q\n:[tau priority]:\n{a}",
            "assert P :[deterministic]:",
        ],
        ["datatype\nT = A\n| B", "f,\ng :: Int", "channel\nc,\nd :\nT"],
        ["Timed(f)\n{\nS = {\n1\n}\n}", "Timed { P = STOP }", "x = 1"],
        ["module M(a,\nb)\nx = 1\nexports y = 2\nendmodule", "x = 1"],
        ["P = let Timed(f)\n{\nQ = STOP\nR = Q }\nwithin Q", "x = 1"],
    ],
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", " -- note\n\n{- x = 1\n-}\n   "])
def test_line_breaks_separate_declarations_as_in_fdr(lines, line_end):
    found = declarations_of("\n".join(lines).replace("\n", line_end))
    assert [each.written for each in found] == [line.replace("\n", line_end) for line in lines]


def test_assertions():
    refinement, livelock, trace = declarations_of(
        "assert not S [FD= I :[partial order reduce [fast]] :[tau priority over]: {a}\n"
        "assert P :[ livelock-free ]:[symmetry reduce]: T, U\n"
        "assert P :[has trace [T]]: <a>"
    )
    assert (refinement.negated, refinement.model, refinement.options[0].mode) == (True, "FD", "fast")
    assert (refinement.specification.text, refinement.options[1].events.written) == ("S", "{a}")
    assert (livelock.negated, livelock.property, livelock.model) == (False, n.Property.DIVERGENCE_FREE, None)
    assert [each.text for each in livelock.options[0].types] == ["T", "U"]
    assert (trace.model, trace.trace.written) == ("T", "<a>")


def test_a_node_covers_the_brackets_of_its_operands():
    choice = expression_of("((a -> P) [] (c?x:(S) -> Q))")
    assert choice.written == "(a -> P) [] (c?x:(S) -> Q)"
    assert [each.written for each in choice.operands] == ["a -> P", "c?x:(S) -> Q"]
    assert choice.operands[1].fields[0].written == "?x:(S)"


@pytest.mark.parametrize(
    ("text", "portable"),
    [("s = <x | x <- t, x > 2>", "s = <x | x <- t, (x > 2)>"), ("x = (1\n - 2)", "x = 1 - 2")],
)
def test_what_only_faultlens_reads_gets_a_warning(text, portable):
    script = script_of(text)
    assert [(each.code, each.severity) for each in script.diagnostics] == [
        ("syntax-not-portable", Severity.WARNING)
    ]
    assert same_trees(script.declarations, declarations_of(portable))


def test_tokens_cover_comments_and_keep_their_offsets():
    text = "M::x' {- a -} [T= 'c' -- b\n\"s\" §"
    assert [token.kind for token in scan(text)] == [
        "NAME",
        "COMMENT",
        "REFINES",
        "CHAR",
        "COMMENT",
        "STRING",
        "ERROR",
    ]
    assert all(text[token.start : token.end] == token.text for token in scan(text))


def test_fragments_know_their_place():
    source = SourceText("faults.fmea", "require R: S\n   [T= f\n  (1)\nreplace c.1.x._")
    assertion = parse_assertion(stretch(source, 11, 27))
    assert fragment_span(assertion.implementation) == Span("faults.fmea", 2, 8, 3, 6)
    assert script_of("").span(assertion.specification) == Span("faults.fmea", 1, 12, 1, 13)
    assert parse_expression(stretch(source, 36), wildcards=True).parts[-1].text == "_"
    with pytest.raises(InputError) as refusal:
        parse_expression(stretch(source, 36))
    assert refusal.value.diagnostic.span == Span("faults.fmea", 4, 15, 4, 16)


def test_generated_text_is_blamed_on_one_span_and_offers_no_edits():
    blame = Span("faults.fmea", 3, 1, 3, 9)
    declarations, (error,) = parse_declarations(
        generated("module M\nexports\nP = STOP\nendmodule\nQ = a → Q", blame)
    )
    assert {fragment_span(node) for each in declarations for node in walk(each)} == {blame}
    assert (error.span, error.fixes) == (blame, ())
    with pytest.raises(InputError, match="expected an expression"):
        parse_expression(generated("", blame))


NEAR_LIMIT = MAX_DEPTH - 10
DEEP = {
    "prefixes": lambda size: "P = " + "a -> " * size + "STOP",
    "conditions": lambda size: "P = " + "if b then 1 else\n" * size + "0",
    "sums": lambda size: "P = " + "1 + " * size + "1",
    "sets": lambda size: "P = " + "{" * size + "}" * size,
    "patterns": lambda size: "f(" + "<" * size + "x" + ">" * size + ") = 1",
    "types": lambda size: "f :: " + "a => " * size + "a",
}


@pytest.mark.parametrize("shape", DEEP)
def test_depth_needs_no_python_stack_and_has_a_limit(shape):
    text = DEEP[shape](NEAR_LIMIT)
    (tree,) = declarations_of(text)
    assert same_trees(declarations_of(print_node(rewrite(tree))), [tree])
    assert same_trees(declarations_of(format_cspm(SourceText(PATH, text))), [tree])
    assert [each.code for each in script_of(DEEP[shape](MAX_DEPTH + 10)).diagnostics] == ["syntax-too-deep"]


def test_choices_and_lists_may_be_longer_than_the_limit_on_depth():
    (definition,) = declarations_of("P = " + " [] ".join(["a -> P"] * 2 * MAX_DEPTH))
    assert len(definition.body.operands) == 2 * MAX_DEPTH


def test_valid_corpus_scripts_parse_and_nodes_nest(corpus):
    paths = valid_files(corpus, "root")
    assert paths
    for path in paths:
        script = load_script(path, Files())
        assert not script.diagnostics, path
        for node in (node for each in script.declarations[:20] for node in walk(each)):
            inside = [child for child in children(node) if child.chunk is node.chunk]
            edges = [node.start, *(edge for child in inside for edge in (child.start, child.end)), node.end]
            assert edges == sorted(edges), node


def test_libcspm_parser_suite(corpus):
    suite = corpus / "cspm/libcspm"
    for path in suite.glob("*/should_pass/*.csp"):
        assert not load_script(str(path), Files()).diagnostics, path
    refused = (suite / "parser/should_fail").glob("*.csp")
    accepted = {path.name for path in refused if not load_script(str(path), Files()).diagnostics}
    # These two have annotations that clash, which is found when names are resolved.
    assert accepted == {"type_annotation_2.csp", "type_annotation_5.csp"}
