"""CSPm text to tokens. Any text has tokens: what fits no rule becomes one of kind `ERROR`."""

import re
from typing import NamedTuple


class Token(NamedTuple):
    """A keyword or symbol has its own text as its kind.

    The others are NAME, NUMBER, STRING, CHAR, COMMENT, ERROR, REFINES (`[T=`) and TAG (`:[deterministic]`).
    """

    kind: str
    text: str
    start: int
    end: int


DECLARATION_KEYWORDS = frozenset(
    {"channel", "datatype", "subtype", "nametype", "assert", "transparent", "external"}
    | {"module", "exports", "endmodule", "instance", "Timed", "include", "print"}
)
KEYWORDS = DECLARATION_KEYWORDS | {"and", "or", "not", "if", "then", "else", "let", "within", "true", "false"}

CLOSERS = {
    "(": (")",),
    "{": ("}",),
    "[": ("]",),
    "{|": ("|}",),
    "(|": ("|)",),
    "[[": ("]]",),
    "[|": ("|]", "|>"),
    "[+": ("+]",),
    "/+": ("+\\",),
}
"""The brackets, less `<` and `>`, which only their context tells from comparisons."""
CLOSING = frozenset(closer for closers in CLOSERS.values() for closer in closers)
SYMBOLS = frozenset(
    {"->", "[]", "|~|", "|||", "||", "[>", "/\\", "|\\", "<->", "<-", "<>", "..", "::", "@@", "=>", "=>*"}
    | {"==", "!=", "<=", ">=", "|=", "{-", *"<>=+-*/%^#.,:;?!$&|\\@_", *CLOSERS, *CLOSING}
)

# Beside Unicode's spaces: the zero-width ones and the soft hyphen that come with pasted text, a byte-order
# mark left by joining files, and the end-of-file mark of DOS.
_BLANK = r"\s\u00ad\u200b-\u200f\u2060\ufeff\x1a"
_WORD = r"[A-Za-z][A-Za-z0-9_]*+'*+"
_STRING = r'"(?:[^"\\\r\n]|\\[^\r\n])*+"'
_OPEN_STRING = r'"[^\r\n]*'
_CHAR = r"'(?:\\[^\r\n]|[^\\\r\n])'"
_TAG = r":\s*+\[\s*+[A-Za-z][\w\s-]*+(?:\[[\w\s]*+\]\s*+)?\]"
# `(|~| x : S @ P)` does not open a map, and `<x>==s` has no `>=`.
_NOT_BEFORE = {"(|": "(?![|~])", ">=": "(?![=>])"}
_SYMBOL = "|".join(
    re.escape(symbol) + _NOT_BEFORE.get(symbol, "") for symbol in sorted(SYMBOLS, key=lambda s: (-len(s), s))
)
_TOKEN = re.compile(
    rf"[{_BLANK}]*+(?:(?P<NAME>{_WORD}(?:::{_WORD})*+)"
    r"|(?P<REFINES>\[(?:T|FD?|VD?|RD?)=)"
    rf"|(?P<TAG>{_TAG}(?:[ \t]*+(?!{_TAG}):)?)"
    rf"|(?P<SYMBOL>{_SYMBOL})|(?P<NUMBER>[0-9]+)|(?P<STRING>{_STRING})|(?P<CHAR>{_CHAR})"
    rf"|(?P<ERROR>{_OPEN_STRING}|.)|\Z)",
    re.DOTALL,
)
_COMMENT_OR_QUOTE = re.compile(rf"--[^\r\n]*|\{{-|<--|{_STRING}|{_OPEN_STRING}|'(?<![\w']'){_CHAR[1:]}")
_COMMENT_BRACKET = re.compile(r"\{-|-\}")
_SYMBOL_PAIRS = {symbol[i : i + 2] for symbol in (*SYMBOLS, "--", ":[") for i in range(len(symbol) - 1)} - {
    "<>"
}


def scan(text: str) -> list[Token]:
    """All tokens, comments among them."""
    comments = comment_ranges(text)
    ranges = [(token.start, token.end, token.kind) for token in code_tokens(_blank_out(text, comments))]
    tokens: list[Token] = []
    for start, end, kind in sorted(ranges + [(start, end, "COMMENT") for start, end in comments]):
        if not tokens or start >= tokens[-1].end:  # A comment inside a TAG stays part of it.
            tokens.append(Token(kind, text[start:end], start, end))
    return tokens


def code_tokens(code: str) -> list[Token]:
    """The tokens of a text whose comments are blanked out."""
    tokens = []
    make = tuple.__new__  # Twice as fast as the class's own constructor.
    for match in _TOKEN.finditer(code):
        kind = match.lastgroup
        if kind is None:
            break
        text = match[kind]
        end = match.end()
        if kind == "SYMBOL" or text in KEYWORDS:
            kind = text
        tokens.append(make(Token, (kind, text, end - len(text), end)))
    return tokens


def would_join(before: str, after: str) -> bool:
    """Whether two symbols, written with no space between them, might be read as something else."""
    return before[-1] + after[0] in _SYMBOL_PAIRS


def without_comments(text: str) -> str:
    """The text with spaces for its comments, so that offsets stay."""
    return _blank_out(text, comment_ranges(text))


def comment_ranges(text: str) -> list[tuple[int, int]]:
    """Where the comments start and end. A `{-` that is never closed opens none, and is left as a token."""
    ranges = []
    unclosed: set[int] = set()
    position = 0
    while match := _COMMENT_OR_QUOTE.search(text, position):
        start, position = match.span()
        opening = text[start : start + 2]
        if opening == "--":
            ranges.append((start, position))
        elif opening == "<-":  # `x<--1` draws from a negative number.
            position = start + 2
        elif opening == "{-" and start not in unclosed and (end := _block_end(text, start, unclosed)):
            ranges.append((start, end))
            position = end
    return ranges


def _block_end(text: str, start: int, unclosed: set[int]) -> int | None:
    """The end of a nesting comment. A failure notes all open `{-`, so that the text is searched only once."""
    opened = []
    for bracket in _COMMENT_BRACKET.finditer(text, start):
        if bracket.group() == "{-":
            opened.append(bracket.start())
        else:
            opened.pop()
            if not opened:
                return bracket.end()
    unclosed.update(opened)
    return None


def _blank_out(text: str, ranges: list[tuple[int, int]]) -> str:
    parts: list[str] = []
    position = 0
    for start, end in ranges:
        parts += (text[position:start], " " * (end - start))
        position = end
    return "".join(parts) + text[position:]
