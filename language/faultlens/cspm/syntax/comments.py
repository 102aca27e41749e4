"""The comment that documents a declaration."""

import textwrap
from bisect import bisect_left
from functools import lru_cache

from faultlens.cspm.syntax.lexer import comment_ranges
from faultlens.source.spans import SourceText

_ranges = lru_cache(maxsize=8)(comment_ranges)


def documenting_comment(source: SourceText, start: int, end: int) -> str:
    """The words of the comments just above a stretch of text, or else of the one after it on its line."""
    text = source.text
    ranges = _ranges(text)
    above: list[str] = []
    line = source.position(start)[0]
    for first, last in reversed(ranges[: bisect_left(ranges, (start, 0))]):
        first_line, column = source.position(first)
        is_adjacent = source.position(last)[0] >= line - 1 and not text[last:start].strip()
        if not is_adjacent or text[first - column + 1 : first].strip():
            break
        above.append(text[first:last])
        start, line = first, first_line
    if words := _words(above[::-1]):
        return words
    for first, last in ranges[bisect_left(ranges, (end, 0)) :][:1]:
        if not text[end:first].strip(" \t"):
            return _words([text[first:last]])
    return ""


def _words(comments: list[str]) -> str:
    lines = []
    for comment in comments:
        if comment.startswith("--"):
            lines.append(comment.lstrip("-"))
        else:
            first, *rest = comment[2:-2].splitlines() or [""]
            lines += [first.strip(), *textwrap.dedent("\n".join(rest)).split("\n")]
    # Rules made of dashes or stars are decoration.
    kept = (line.rstrip() for line in lines if not line.strip() or line.strip(" \t-=*#"))
    return textwrap.dedent("\n".join(kept)).strip()
