"""What is known about a tree while it is being built, and the turning of its expressions into patterns."""

from faultlens.cspm.syntax import nodes as n
from faultlens.source.limits import MAX_DEPTH


class SyntaxProblem(Exception):
    """Ends the parse of a chunk. The offsets are the chunk's."""

    def __init__(self, code: str, message: str, start: int, end: int) -> None:
        super().__init__(message)
        self.code, self.message, self.start, self.end = code, message, start, end


def too_deep(start: int) -> SyntaxProblem:
    message = f"this is nested more than {MAX_DEPTH:,} levels deep; split it into several definitions"
    return SyntaxProblem("syntax-too-deep", message, start, start + 1)


class Draft:
    def __init__(self, chunk: n.Chunk) -> None:
        self.chunk = chunk
        self.bracketed: dict[n.Node, tuple[int, int]] = {}
        """The nodes that were written in round brackets, and where the brackets start and end."""
        self.misplaced: dict[n.Node, str] = {}
        """Nodes that are errors, with the message, unless something around them takes them up."""

    def place(self, start: int, end: int) -> n.Place:
        return {"chunk": self.chunk, "start": start, "end": end}

    def outer_start(self, node: n.Node) -> int:
        return self.bracketed[node][0] if node in self.bracketed else node.start

    def outer_end(self, node: n.Node) -> int:
        return self.bracketed[node][1] if node in self.bracketed else node.end

    def pattern(self, expression: n.Expression) -> n.Pattern:
        parents_first = [(expression, _parts(expression))]
        for _, parts in parents_first:
            parents_first.extend((part, _parts(part)) for part in parts)
        patterns: dict[n.Expression, n.Pattern] = {}
        for node, parts in reversed(parents_first):
            patterns[node] = _pattern(node, tuple(patterns[part] for part in parts))
            self.misplaced.pop(node, None)
        return patterns[expression]


def _parts(node: n.Expression) -> tuple[n.Expression, ...]:
    match node:
        case n.TupleLiteral(parts) | n.SequenceLiteral(parts, ()) | n.SetLiteral(parts, ()) | n.Dot(parts):
            return parts
        case n.Binary("@@", left, right):
            return left, right
        case n.Binary("^"):
            joined: list[n.Expression] = []
            pending: list[n.Expression] = [node]
            while pending:
                part = pending.pop()
                if isinstance(part, n.Binary) and part.operator == "^":
                    pending += (part.right, part.left)
                else:
                    joined.append(part)
            return tuple(joined)
    return ()


def _pattern(node: n.Expression, parts: tuple[n.Pattern, ...]) -> n.Pattern:
    place = node.place
    match node:
        case n.Name("_"):
            return n.WildcardPattern(**place)
        case n.Name():
            return n.NamePattern(node, **place)
        case n.IntLiteral() | n.BoolLiteral() | n.CharLiteral() | n.StringLiteral():
            return n.LiteralPattern(node, **place)
        case n.Unary("-", n.IntLiteral(value)):
            return n.LiteralPattern(n.IntLiteral(-value, **place), **place)
        case n.TupleLiteral():
            return n.TuplePattern(parts, **place)
        case n.SequenceLiteral(_, ()):
            return n.SequencePattern(parts, **place)
        case n.SetLiteral(_, ()):
            return n.SetPattern(parts, **place)
        case n.Dot():
            return n.DotPattern(parts, **place)
        case n.Binary("^"):
            return n.ConcatPattern(parts, **place)
        case n.Binary("@@"):
            return n.BothPattern(parts[0], parts[1], **place)
    message = (
        "expected a pattern here: a name, a literal, `_`, or a tuple, sequence or dotted value of patterns"
    )
    raise SyntaxProblem("syntax-pattern", message, node.start, node.end)
