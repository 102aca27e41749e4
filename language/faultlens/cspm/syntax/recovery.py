"""The `Broken` node for a declaration that cannot be read, which keeps uses of its names free of errors."""

from itertools import pairwise, takewhile

from faultlens.cspm.syntax import nodes as n
from faultlens.cspm.syntax.lexer import (
    CLOSERS,
    CLOSING,
    DECLARATION_KEYWORDS,
    Token,
    code_tokens,
    without_comments,
)
from faultlens.cspm.syntax.messages import misspelt_keyword

_MOST_READ = 100_000


def broken(chunk: n.Chunk) -> n.Broken:
    tokens = code_tokens(without_comments(chunk.text[:_MOST_READ]))
    keyword = tokens[0].kind if tokens[0].kind in DECLARATION_KEYWORDS else ""
    if len(tokens) > 1 and tokens[0].kind == "NAME" and tokens[1].kind in ("NAME", "STRING"):
        keyword = misspelt_keyword(tokens[0]) or ""
    names = {
        token.text: n.Name(token.text, chunk=chunk, start=token.start, end=token.end)
        for token in reversed(_defining(keyword, tokens))
        if token.kind == "NAME" and "::" not in token.text
    }
    return n.Broken(keyword, tuple(reversed(names.values())), chunk=chunk, start=0, end=len(chunk.text))


def _defining(keyword: str, tokens: list[Token]) -> list[Token]:
    """The tokens among which the declared names are."""
    if keyword in ("channel", "transparent", "external"):
        return list(takewhile(lambda token: token.kind != ":" and token.kind not in CLOSERS, tokens[1:]))
    if keyword == "datatype":
        return tokens[1:2] + _constructors(tokens)
    if keyword in ("subtype", "nametype", "instance", "module"):
        return tokens[1:2]
    if keyword:
        return []
    head = list(takewhile(lambda token: token.kind not in ("=", "::"), tokens))
    ending = tokens[len(head)].kind if len(head) < len(tokens) else None
    if ending == "::":
        return []
    if tokens[0].kind != "NAME":
        return head if ending and tokens[0].kind in ("(", "<", "{") else []
    is_stray_process = not ending and len(tokens) > 1 and tokens[1].kind in ("->", ".", "?", "!", "[]", "&")
    return [] if is_stray_process else tokens[:1]


def _constructors(tokens: list[Token]) -> list[Token]:
    found: list[Token] = []
    opened: list[list[Token]] = []
    for token, following in pairwise(tokens):
        if token.kind in CLOSERS:
            opened.append([])
        elif token.kind in CLOSING and opened:
            opened.pop()  # A bar inside brackets that do close belongs to a comprehension.
        elif token.kind in ("=", "|") or (token.kind == following.kind == "NAME") or token.kind == ",":
            (opened[-1] if opened else found).append(following)
    return found + [token for inside in opened for token in inside]
