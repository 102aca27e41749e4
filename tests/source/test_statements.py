import pytest

from faultlens.source.diagnostics import InputError
from faultlens.source.spans import SourceText
from faultlens.source.statements import Cursor, quote_label, split_statements


def split(text):
    statements, diagnostics = split_statements(SourceText("t.ft", text))
    return [" ".join(statement.text.split()) for statement in statements], diagnostics


def cursor(text):
    return Cursor(split_statements(SourceText("t.ft", text))[0][0])


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("indent", ["  ", "\t", "\u00a0"])
def test_indented_lines_continue_a_statement(line_end, indent):
    lines = ["a b -- one", "", "-- two", f"{indent}c", "{- x {- y", "-} -} d\u00a0e"]
    assert split(line_end.join(lines)) == (["a b c", "d e"], [])


def test_labels_hold_comment_marks_and_curly_quotes():
    assert split('a "x -- {- “y”" b') == (['a "x -- {- “y”" b'], [])


@pytest.mark.parametrize("label", ["“Pump”", "„Pump“", '"Pump”'])
def test_curly_quotes_are_named_and_read_as_straight_ones(label):
    statements, (diagnostic,) = split(f"a {label} b")
    assert statements == ['a "Pump" b']
    assert (diagnostic.code, diagnostic.fixes[0].edits[0].text) == ("syntax-curly-quote", '"Pump"')


@pytest.mark.parametrize(
    ("text", "code"), [("  a", "syntax-indentation"), ("a {- b", "syntax-unclosed-comment")]
)
def test_layout_errors(text, code):
    statements, (diagnostic,) = split(text)
    assert (statements, diagnostic.code) == (["a"], code)


@pytest.mark.parametrize(("text", "right"), [("0,5", "0.5"), ("1,5e-3", "1.5e-3"), ("1e−4", "1e-4")])
def test_a_misspelt_number_has_a_fix(text, right):
    with pytest.raises(InputError) as raised:
        cursor(text).number()
    assert raised.value.diagnostic.fixes[0].edits[0].text == right


def test_a_fragment_ends_at_a_keyword_outside_brackets():
    reader = cursor("f(with) -> c.with -> P with Q")
    assert reader.fragment("a process", until=("with",)).text == "f(with) -> c.with -> P"
    assert reader.expect("with").span.column == 24


def test_a_quoted_label_reads_back():
    assert cursor(quote_label('a "b" \\ c')).label() == 'a "b" \\ c'
