from random import Random

import pytest

from faultlens.cspm.script import load_script
from faultlens.cspm.syntax.printer import assertion_text, print_node
from faultlens.cspm.syntax.traversal import rewrite, same_tree, walk
from faultlens.source.files import Files
from tests.cspm.syntax.random_trees import CLASSES, random_declaration
from tests.cspm.syntax.reading import declarations_of, expression_of, same_trees


def test_a_printed_tree_parses_to_the_same_tree():
    seen = set()
    for seed in range(3000):
        tree = random_declaration(Random(seed), 5)
        text = print_node(tree)
        assert same_trees(declarations_of(text), [tree]), text
        seen.update(map(type, walk(tree)))
    assert seen == set(CLASSES)


def test_real_scripts_print_and_parse_to_the_same_trees(corpus):
    for path in (corpus / "cspm/libcspm/prettyprinter/should_pass").glob("*.csp"):
        declarations = load_script(str(path), Files()).declarations
        assert same_trees(declarations_of("\n".join(map(print_node, declarations))), declarations), path


@pytest.mark.parametrize(
    ("text", "printed"),
    [
        ("((a)->(b->P))[](c.(x+1)->Q)", "a -> b -> P [] c.x + 1 -> Q"),
        ("(P[]Q)[]R", "(P [] Q) [] R"),
        ("{ -1..1}", "{ -1..1}"),
        ("-(-1)", "- -1"),
        # These three parse without their brackets here, but not in FDR.
        ("P[|A|]Q[|B|]R", "(P [| A |] Q) [| B |] R"),
        ("<x|x<-s,(x>2)>", "<x | x <- s, (x > 2)>"),
        ("P\\A[>Q", "(P \\ A) [> Q"),
    ],
)
def test_brackets_and_spaces_go_where_fdr_needs_them(text, printed):
    assert print_node(expression_of(text)) == printed


def test_assertion_text_is_one_line_without_comments():
    (assertion,) = declarations_of('assert not P("a  b") -- why\n  [T= {- no -} Q(1,2)')
    assert assertion_text(assertion) == 'not P("a  b") [T= Q(1,2)'


def test_rewrite_shares_no_node_and_applies_the_change():
    tree = expression_of("let f(x)(y) = x within a -> f(a)(1)")
    copy = rewrite(tree)
    assert same_tree(copy, tree)
    assert not set(walk(copy)) & set(walk(tree))
    changed = rewrite(tree, lambda old, new: expression_of("b.1") if old.written == "a" else new)
    assert same_tree(changed, expression_of("let f(x)(y) = x within b.1 -> f(b.1)(1)"))
    assert not same_tree(changed, tree)
