"""Parses one chunk: runs the LALR tables over its tokens."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from operator import itemgetter
from typing import Any

from faultlens.cspm.syntax import nodes as n
from faultlens.cspm.syntax.builder import Builder, action
from faultlens.cspm.syntax.context import Reading, in_context
from faultlens.cspm.syntax.draft import SyntaxProblem, too_deep
from faultlens.cspm.syntax.lexer import Token, code_tokens, without_comments
from faultlens.cspm.syntax.messages import explain_lenient, explain_unexpected
from faultlens.cspm.syntax.tables import END, Rule, Tables, load_tables
from faultlens.cspm.syntax.traversal import children
from faultlens.source.diagnostics import Diagnostic, Edit, Fix, Note
from faultlens.source.limits import MAX_DECLARATION_SIZE, MAX_DEPTH
from faultlens.source.spans import SourceText, Span

_Reduction = tuple[str, int, Callable[..., Any] | None, Callable[[list[Any]], Any] | None]


@dataclass(frozen=True)
class Parse:
    """A chunk's tree, or None after an error."""

    tree: Any
    _local_diagnostics: tuple[Diagnostic, ...]

    def diagnostics(self, chunk: n.Chunk, locate: Callable[[int, int], Span]) -> list[Diagnostic]:
        """The diagnostics, given the way from offsets in the chunk to where it stands now."""
        if not self._local_diagnostics:
            return []
        local = SourceText(chunk.path, chunk.text)

        def moved(span: Span) -> Span:
            return locate(local.offset(span.line, span.column), local.offset(span.end_line, span.end_column))

        def moved_fix(fix: Fix) -> Fix:
            return Fix(fix.title, tuple(Edit(moved(edit.span), edit.text) for edit in fix.edits))

        return [
            replace(
                found,
                span=moved(found.span),
                notes=tuple(Note(note.message, moved(note.span)) for note in found.notes),
                # Generated text is in no file, so there is nothing to edit.
                fixes=() if isinstance(chunk.origin, Span) else tuple(map(moved_fix, found.fixes)),
            )
            for found in self._local_diagnostics
        ]


class _Unexpected(Exception):
    def __init__(self, index: int) -> None:
        self.index = index


def parse(chunk: n.Chunk, goal: str, *, wildcards: bool = False) -> Parse:
    """Reads a chunk as a `piece` of a script, an `expression` or an `assertion`."""
    local = SourceText(chunk.path, chunk.text)
    builder = Builder(chunk)
    try:
        reading = _read_tokens(chunk.text, goal)
        tokens = reading.tokens
        tree = _run(tokens, goal, builder)
        for node, message in builder.misplaced.items():
            if not (wildcards and isinstance(node, n.Name)):
                raise SyntaxProblem("syntax-error", message, node.start, node.end)
        if len(tokens) > MAX_DEPTH // 2:
            _check_depth(tree)
    except SyntaxProblem as problem:
        return Parse(
            None, (Diagnostic(problem.code, problem.message, local.span(problem.start, problem.end)),)
        )
    except _Unexpected as stop:
        expected = _expected(tokens[: stop.index], goal)
        return Parse(None, tuple(explain_unexpected(local, tokens, stop.index, expected, goal)))
    return Parse(tree, tuple(explain_lenient(local, token) for token in reading.lenient))


def _read_tokens(text: str, goal: str) -> Reading:
    if len(text) > MAX_DECLARATION_SIZE:
        message = f"this declaration is larger than the limit of {MAX_DECLARATION_SIZE >> 20} MB"
        raise SyntaxProblem("syntax-too-large", message, 0, 1)
    code = without_comments(text)
    reading = in_context(code, code_tokens(code), one_line=goal != "piece", assertion=goal == "assertion")
    end = reading.tokens[-1].end if reading.tokens else 0
    reading.tokens.append(Token(END, "", end, end))
    return reading


@cache
def _machine() -> tuple[Tables, list[_Reduction]]:
    tables = load_tables()
    return tables, [_reduction(rule) for rule in tables.rules]


def _reduction(rule: Rule) -> _Reduction:
    """A rule's symbol and size, its action unless it has no work, and how to pick the action's values."""
    build = None if rule.name == "same" and rule.size == 1 else action(rule)
    if len(rule.kept) == rule.size:
        return rule.symbol, rule.size, build, None
    if len(rule.kept) > 1:
        return rule.symbol, rule.size, build, itemgetter(*rule.kept)
    only = slice(rule.kept[0], rule.kept[0] + 1) if rule.kept else slice(0)
    return rule.symbol, rule.size, build, itemgetter(only)


def _run(tokens: list[Token], goal: str, builder: Builder) -> Any:
    tables, reductions = _machine()
    actions = tables.actions
    state, last_state = tables.first_and_last_states[goal]
    states = [state]
    values: list[Any] = []
    starts: list[int] = []
    end = 0
    for index, token in enumerate(tokens):
        kind = token[0]
        while True:
            step = actions[state].get(kind)
            if step is None:
                if state == last_state and kind == END:
                    return values[0]
                raise _Unexpected(index)
            if step >= 0:
                break
            symbol, size, build, pick = reductions[~step]
            if build is None:
                del states[-1]
            elif size:
                matched = values[-size:]
                values[-size:] = (build(builder, starts[-size], end, *(pick(matched) if pick else matched)),)
                del states[-size:], starts[len(values) :]
            else:
                values.append(build(builder, token[2], token[2]))
                starts.append(token[2])
            state = actions[states[-1]][symbol]
            states.append(state)
        state = step
        states.append(state)
        values.append(token)
        starts.append(token[2])
        end = token[3]
    raise AssertionError("no state shifts the end of the text")


def _expected(read: list[Token], goal: str) -> set[str]:
    """The kinds of token that could follow those that were read.

    The state where the parse stopped cannot tell: LALR merges contexts, and reduces before it sees an error.
    """
    tables, _ = _machine()
    first_state, last_state = tables.first_and_last_states[goal]

    def shift(states: list[int], kind: str) -> bool:
        while (step := tables.actions[states[-1]].get(kind)) is not None and step < 0:
            rule = tables.rules[~step]
            del states[len(states) - rule.size :]
            states.append(tables.actions[states[-1]][rule.symbol])
        if step is None:
            return kind == END and states[-1] == last_state
        states.append(step)
        return True

    states = [first_state]
    for token in read:
        shift(states, token.kind)
    kinds = {END, *tables.actions[states[-1]]} - {rule.symbol for rule in tables.rules}
    return {kind for kind in kinds if shift(list(states), kind)}


def _check_depth(tree: n.Node) -> None:
    level = [tree]
    for _ in range(MAX_DEPTH):
        level = [child for node in level for child in children(node)]
        if not level:
            return
    raise too_deep(level[0].start)
