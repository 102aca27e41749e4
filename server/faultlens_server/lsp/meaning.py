"""What a result depends on. While that stays the same, the result is current."""

from collections.abc import Hashable
from functools import cached_property, lru_cache

from faultlens.checking.items import Item
from faultlens.checking.kinds import FileKind
from faultlens.cspm.syntax import nodes as n
from faultlens.cspm.syntax.lexer import scan
from faultlens.source.diagnostics import Severity
from faultlens.source.spans import SourceText, Span
from faultlens.source.statements import split_statements
from faultlens_server.lsp.analyses import Analysis
from faultlens_server.lsp.documents import has_statements, is_script


class Meanings:
    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis
        self._known: dict[Span, Hashable] = {}

    def of(self, item: Item) -> Hashable:
        """A script's assertion depends on what it reaches, and all else on the code of all files."""
        statement, model = self._statements.get(item.span), self._analysis.model
        if statement is None or model is None:
            return self.of_file
        if item.span not in self._known:
            errors = tuple(error.code for error in model.errors_reached(statement))
            self._known[item.span] = model.fingerprint(statement), errors
        return self._known[item.span]

    @cached_property
    def of_file(self) -> Hashable:
        errors = tuple(each.code for each in self._analysis.diagnostics if each.severity is Severity.ERROR)
        return tuple((path, _code(source)) for path, source in self._analysis.sources.items()), errors

    @cached_property
    def _statements(self) -> dict[Span, n.Node]:
        model = self._analysis.model
        if model is None or self._analysis.language is not FileKind.CSPM:
            return {}
        spans = [(model.span(statement), statement) for statement in model.assertions]
        # A file that is included twice has two statements at one place, which may differ in meaning.
        return dict(spans) if len(dict(spans)) == len(spans) else {}


@lru_cache(maxsize=64)
def _code(source: SourceText) -> str:
    """The text without comments and blank lines. Line breaks stay, since they can end a declaration."""
    if has_statements(source.path):
        return "\n".join(
            "\n ".join(line.text for line in each.lines()) for each in split_statements(source)[0]
        )
    if not is_script(source.path):
        return source.text
    parts, done = [], 0
    for token in scan(source.text):
        if token.kind != "COMMENT":
            gap = source.text[done : token.start]
            if "\n" in gap or "\r" in gap or not done:
                parts.append("\n" if gap[-1:] in ("\n", "\r", "") else "\n ")
            elif gap:
                parts.append(" ")
            parts.append(token.text)
            done = token.end
    return "".join(parts)
