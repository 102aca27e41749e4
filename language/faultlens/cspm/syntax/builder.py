"""Builds the node for each alternative of the grammar.

Every action takes the start and end of what it matched, then the values of its symbols.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from faultlens.cspm.syntax import nodes as n
from faultlens.cspm.syntax.chains import Chain, Operator
from faultlens.cspm.syntax.context import read_tag
from faultlens.cspm.syntax.draft import Draft, SyntaxProblem
from faultlens.cspm.syntax.lexer import Token
from faultlens.cspm.syntax.tables import Rule

_Item = TypeVar("_Item")
_Expressions = Sequence[n.Expression]
_Options = Sequence[n.Option]
_Signature = tuple[tuple[n.Constraint, ...], n.TypeExpression]

_LARGEST_INTEGER = 2**63 - 1  # FDR promises only 32 bits, but scripts with larger literals should still load.
_ESCAPES = {"n": "\n", "r": "\r", "t": "\t", "'": "'", '"': '"', "\\": "\\"}
_MODELS = ("T", "F", "FD", "V", "VD", "R", "RD")
_REDUCTION_MODES = ("precise", "hybrid", "fast")
_LOCAL_DECLARATIONS = (n.Definition, n.PatternDefinition, n.Annotation, n.Transparent, n.External)


def action(rule: Rule) -> Callable[..., Any]:
    """The function that builds a rule's value, given a `Builder`."""
    class_name = rule.name.title().replace("_", "")
    if rule.symbol in ("prefix", "infix"):
        if rule.name in ("unary", "binary"):
            return lambda _, start, end, symbol: Operator(symbol.text, (), start, end)
        is_field = rule.name in ("input", "internal_input", "output", "restriction")
        key = n.Field if is_field else getattr(n, class_name)
        return lambda _, start, end, *inner: Operator(key, _frozen(inner) if inner else (), start, end)
    if rule.name in vars(Builder):
        return getattr(Builder, rule.name)  # type: ignore[no-any-return]
    kind = getattr(n, class_name)
    return lambda builder, start, end, *values: kind(
        *_frozen(values), chunk=builder.chunk, start=start, end=end
    )


def _frozen(values: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple([tuple(value) if type(value) is list else value for value in values])


def _unquoted(token: Token) -> str:
    return re.sub(r"\\(.)", lambda escape: _ESCAPES.get(escape[1], escape[0]), token.text[1:-1])


def _tag_choice(tag: Token, choices: Sequence[str]) -> str | None:
    phrase, choice = read_tag(tag)
    if choice is not None and choice not in choices:
        wanted = "one of " + ", ".join(f"`[{choice}]`" for choice in choices) if choices else "nothing"
        raise SyntaxProblem("syntax-assertion", f"`{phrase}` takes {wanted} in brackets", tag.start, tag.end)
    return choice


class Builder(Draft):
    # Lists and options

    def same(self, start: int, end: int, value: _Item) -> _Item:
        return value

    def absent(self, start: int, end: int) -> None:
        return None

    def nothing(self, start: int, end: int) -> tuple[()]:
        return ()

    def first(self, start: int, end: int, item: _Item) -> list[_Item]:
        return [item]

    def next(self, start: int, end: int, items: list[_Item], item: _Item) -> list[_Item]:
        items.append(item)
        return items

    # Declarations

    def declared_name(self, start: int, end: int, token: Token) -> n.Name:
        return self._plain(self.name(start, end, token))

    def _plain(self, name: n.Name) -> n.Name:
        if "::" in name.text:
            message = f"`{name.text}` cannot be declared here; declare it inside its module"
            raise SyntaxProblem("syntax-error", message, name.start, name.end)
        return name

    def definition(self, start: int, end: int, head: n.Expression, body: n.Expression) -> n.Declaration:
        groups = []
        name = head
        while isinstance(name, n.Apply):
            groups.append(tuple(map(self.pattern, name.arguments)))
            name = name.function
        if isinstance(name, n.Name) and name.text != "_":
            return n.Definition(self._plain(name), tuple(reversed(groups)), body, **self.place(start, end))
        return n.PatternDefinition(self.pattern(head), body, **self.place(start, end))

    def annotation(self, start: int, end: int, names: list[n.Name], signature: _Signature) -> n.Annotation:
        return n.Annotation(tuple(names), *signature, **self.place(start, end))

    def channel(
        self, start: int, end: int, names: list[n.Name], fields: n.Expression | None = None
    ) -> n.Channel:
        return n.Channel(tuple(names), self._split_at_dots(fields), **self.place(start, end))

    def constructor(self, start: int, end: int, name: n.Name, fields: n.Expression | None = None) -> n.Node:
        return n.Constructor(name, self._split_at_dots(fields), **self.place(start, end))

    def _split_at_dots(self, fields: n.Expression | None) -> tuple[n.Expression, ...]:
        if isinstance(fields, n.Dot) and fields not in self.bracketed:
            return fields.parts
        return () if fields is None else (fields,)

    def include(self, start: int, end: int, file: Token) -> n.Include:
        # A backslash here separates folders, and escapes nothing.
        literal = n.StringLiteral(file.text[1:-1], **self.place(file.start, file.end))
        return n.Include(literal, **self.place(start, end))

    def module_heading(self, start: int, end: int, name: n.Name, parameters: _Expressions) -> n.Module:
        return n.Module(name, tuple(map(self.pattern, parameters)), (), (), **self.place(start, end))

    def timed_heading(self, start: int, end: int, duration: n.Expression | None = None) -> n.Timed:
        return n.Timed(duration, (), **self.place(start, end))

    def local(self, start: int, end: int, declaration: n.Declaration) -> n.Declaration:
        if not isinstance(declaration, _LOCAL_DECLARATIONS):
            keyword = re.split(r"\W", declaration.written, maxsplit=1)[0]
            message = f"`{keyword}` cannot stand inside `let`; move it to the top level"
            raise SyntaxProblem("syntax-misplaced", message, start, start + len(keyword))
        return declaration

    def local_timed(
        self, start: int, end: int, heading: n.Timed, members: Sequence[n.Declaration] = ()
    ) -> n.Timed:
        return n.Timed(heading.duration, tuple(members), **self.place(start, end))

    # Assertions

    def with_keyword(self, start: int, end: int, assertion: n.Assertion) -> n.Assertion:
        return replace(assertion, start=start)

    def affirmed(self, start: int, end: int) -> bool:
        return False

    def negated(self, start: int, end: int) -> bool:
        return True

    def refinement(
        self,
        start: int,
        end: int,
        negated: bool,
        left: n.Expression,
        tag: Token,
        right: n.Expression,
        options: _Options,
    ) -> n.Assertion:
        return n.RefinementAssertion(
            negated, left, tag.text[1:-1], right, tuple(options), **self.place(start, end)
        )

    def property(
        self, start: int, end: int, negated: bool, process: n.Expression, tag: Token, options: _Options
    ) -> n.Assertion:
        claim = n.Property(read_tag(tag)[0].replace("livelock", "divergence"))
        model = _tag_choice(tag, _MODELS)
        return n.PropertyAssertion(negated, process, claim, model, tuple(options), **self.place(start, end))

    def has_trace(
        self,
        start: int,
        end: int,
        negated: bool,
        process: n.Expression,
        tag: Token,
        trace: n.Expression,
        options: _Options,
    ) -> n.Assertion:
        model = _tag_choice(tag, _MODELS)
        return n.TraceAssertion(negated, process, model, trace, tuple(options), **self.place(start, end))

    def next_option(self, start: int, end: int, options: _Options, option: n.Option) -> _Options:
        if any(type(earlier) is type(option) for earlier in options):
            raise SyntaxProblem("syntax-assertion", "this option is given twice", option.start, option.end)
        return (*options, option)

    def tau_priority(self, start: int, end: int, tag: Token, events: n.Expression) -> n.Option:
        _tag_choice(tag, ())
        return n.TauPriority(events, **self.place(start, end))

    def partial_order(self, start: int, end: int, tag: Token) -> n.Option:
        return n.PartialOrderReduce(_tag_choice(tag, _REDUCTION_MODES), **self.place(start, end))

    def symmetry(self, start: int, end: int, tag: Token, types: _Expressions = ()) -> n.Option:
        _tag_choice(tag, ())
        return n.SymmetryReduce(tuple(types), **self.place(start, end))

    # Operators

    def start_with_prefix(self, start: int, end: int, operator: Operator) -> Chain:
        return Chain(self).add_prefix(operator)

    def start_with_infix(self, start: int, end: int, operand: n.Expression, operator: Operator) -> Chain:
        return Chain(self).add_infix(operand, operator)

    def add_prefix(self, start: int, end: int, chain: Chain, operator: Operator) -> Chain:
        return chain.add_prefix(operator)

    def add_infix(
        self, start: int, end: int, chain: Chain, operand: n.Expression, operator: Operator
    ) -> Chain:
        return chain.add_infix(operand, operator)

    def end_chain(self, start: int, end: int, chain: Chain, operand: n.Expression) -> n.Expression:
        return chain.finish(operand)

    # Operands

    def name(self, start: int, end: int, token: Token) -> n.Name:
        return n.Name(token.text, chunk=self.chunk, start=start, end=end)

    def number(self, start: int, end: int, token: Token) -> n.Expression:
        digits = token.text.lstrip("0") or "0"
        if len(digits) > len(str(_LARGEST_INTEGER)) or int(digits) > _LARGEST_INTEGER:
            message = f"this number is too large; integers end at {_LARGEST_INTEGER}"
            raise SyntaxProblem("syntax-literal", message, start, end)
        return n.IntLiteral(int(digits), **self.place(start, end))

    def string(self, start: int, end: int, token: Token) -> n.Expression:
        return n.StringLiteral(_unquoted(token), **self.place(start, end))

    def character(self, start: int, end: int, token: Token) -> n.Expression:
        if len(value := _unquoted(token)) != 1:
            raise SyntaxProblem("syntax-literal", f"`{value}` is not an escape that CSPm knows", start, end)
        return n.CharLiteral(value, **self.place(start, end))

    def true(self, start: int, end: int) -> n.Expression:
        return n.BoolLiteral(True, **self.place(start, end))

    def false(self, start: int, end: int) -> n.Expression:
        return n.BoolLiteral(False, **self.place(start, end))

    def wildcard(self, start: int, end: int) -> n.Expression:
        name = n.Name("_", **self.place(start, end))
        self.misplaced[name] = "`_` belongs in a pattern; it has no value"
        return name

    def call(
        self, start: int, end: int, function: n.Expression, arguments: _Expressions = ()
    ) -> n.Expression:
        return n.Apply(function, tuple(arguments), chunk=self.chunk, start=start, end=end)

    def brackets(self, start: int, end: int, items: _Expressions) -> n.Expression:
        if len(items) > 1:
            return n.TupleLiteral(tuple(items), **self.place(start, end))
        self.bracketed[items[0]] = start, end
        return items[0]

    def empty_set(self, start: int, end: int) -> n.Expression:
        return n.SetLiteral((), **self.place(start, end))

    def empty_sequence(self, start: int, end: int) -> n.Expression:
        return n.SequenceLiteral((), **self.place(start, end))

    def empty_map(self, start: int, end: int) -> n.Expression:
        return n.MapLiteral((), **self.place(start, end))

    def as_pattern(self, start: int, end: int, expression: n.Expression) -> n.Pattern:
        return self.pattern(expression)

    # Types

    def unconstrained(self, start: int, end: int, written: n.TypeExpression) -> _Signature:
        return (), written

    def constrained(
        self, start: int, end: int, constraints: n.Constraint | list[n.Constraint], written: n.TypeExpression
    ) -> _Signature:
        return (tuple(constraints) if isinstance(constraints, list) else (constraints,)), written

    def constraint(self, start: int, end: int, *words: Token) -> n.Constraint:
        type_class, variable = (self.name(word.start, word.end, word) for word in words)
        return n.Constraint(type_class, variable, **self.place(start, end))

    def constant_function_type(self, start: int, end: int, result: n.TypeExpression) -> n.TypeExpression:
        return n.FunctionType((), result, **self.place(start, end))

    def dotted_type(self, start: int, end: int, parts: list[n.TypeExpression]) -> n.TypeExpression:
        return parts[0] if len(parts) == 1 else n.DotType(tuple(parts), **self.place(start, end))

    def bracketed_types(self, start: int, end: int, items: list[n.TypeExpression]) -> n.TypeExpression:
        return items[0] if len(items) == 1 else n.TupleType(tuple(items), **self.place(start, end))
