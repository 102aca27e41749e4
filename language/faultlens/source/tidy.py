"""Formats `.fmea` and `.ft` files. Only the space around lines changes, since authors line up columns."""

import re
from collections.abc import Iterator

from faultlens.source.spans import SourceText
from faultlens.source.statements import Stretch, split_statements

MOST_BLANK_LINES = 2
_INDENT = 4


def format_statements(source: SourceText) -> str:
    """Indents what continues a statement by one step, and trims line ends and runs of blank lines."""
    indents: dict[int, int] = {}
    for statement in split_statements(source)[0]:
        indents.update(_continuations(statement))
    lines: list[str] = []
    blank = 0
    for number in range(1, len(source.line_starts) + 1):
        line = source.line(number).rstrip(" \t")
        if not line:
            blank += 1
            continue
        lines += [""] * (min(blank, MOST_BLANK_LINES) if lines else 0)
        lines.append(" " * indents[number] + line.lstrip() if number in indents else line)
        blank = 0
    return "".join(line + source.line_end for line in lines)


def _continuations(statement: Stretch) -> Iterator[tuple[int, int]]:
    """The number and new indentation of each further line. They move together, so that their shape stays."""
    source = statement.source
    widths = {}
    for line in statement.lines()[1:]:
        number = line.span.line
        margin = re.split(r"\S", source.line(number), maxsplit=1)[0]
        widths[number] = len(margin.expandtabs(_INDENT))
    shift = _INDENT - min(widths.values(), default=0)
    return ((number, width + shift) for number, width in widths.items())
