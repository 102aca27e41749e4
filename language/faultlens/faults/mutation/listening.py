"""Letting a chart hear events that happen elsewhere in the model, in the same step and before any hiding.

A listening chart always offers `hear.e`, and each parallel operator above it joins that to an `e` of its
other side. Where a side has no chart running, a deaf process of lower priority takes the event. A hidden `e`
is kept visible as `told.e` until the top of the assertion.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from faultlens.cspm.model import Model, analyse
from faultlens.cspm.names.bindings import Binding, Kind
from faultlens.cspm.syntax import nodes as n
from faultlens.cspm.syntax.traversal import children, rewrite
from faultlens.faults.dependencies import Dependencies, bodies, is_definition
from faultlens.faults.fault import TOCK
from faultlens.faults.generating import call
from faultlens.faults.mutation.workshop import Workshop
from faultlens.faults.revising import Revision
from faultlens.source.diagnostics import Diagnostic, InputError, Note

_HELPERS = """
{ready}({p}) = let external prioritise within
    (prioritise({part}({p}) [| {{{end}}} |] {deaf}, <{{| {hear} |}}, {{| {unheard} |}}>) \\ {{{end}}})
    [[{unheard}.{e} <- {hear}.{e} | {e} <- {watched}]]
{part}({p}) = {p} ; {end} -> SKIP
{deaf} = ([] {e} : {watched} @ {unheard}.{e} -> {deaf}) [] {end} -> SKIP
{side}({p}, {s}, {k}) = {ready}({p})
    [[{told}.{e} <- {relay}.{k}.true.{e}, {hear}.{e} <- {hear}.{e},
        {hear}.{e} <- {relay}.(1 - {k}).true.{e} | {e} <- {watched}]]
    [[{e} <- {relay}.{k}.false.{e}, {hear}.{e} <- {hear}.{e},
        {hear}.{e} <- {relay}.(1 - {k}).false.{e} | {e} <- diff({watched}, {s})]]
{pair}({p}, {s}, {q}) = ({side}({p}, {s}, 0) [| union({s}, {{| {hear}, {relay} |}}) |] {side}({q}, {s}, 1))
    [[{relay}.{k}.false.{e} <- {e}, {relay}.{k}.true.{e} <- {told}.{e} | {k} <- {{0, 1}}, {e} <- {watched}]]
{shared}(<>, _) = SKIP
{shared}(<{p}>, _) = {p}
{shared}(<{p}, {q}>, {s}) = {pair}({p}, {s}, {q})
{shared}(<{p}> ^ {rest}, {s}) = {pair}({p}, {s}, {shared}({rest}, {s}))
{confined}({p}, {s}) = {p} [union({s}, {{| {hear}, {told} |}}) || {{}}] SKIP
{alphabetised}(<>) = SKIP
{alphabetised}(<({s}, {p})>) = {confined}({p}, {s})
{alphabetised}(<({s}, {p})> ^ {rest}) = {pair}(
    {confined}({p}, {s}), inter({s}, Union(set(<{k} | ({k}, _) <- {rest}>))), {alphabetised}({rest}))
{hiding}({p}, {s}) = {p}[[{e} <- {told}.{e} | {e} <- inter({watched}, {s})]] \\ {s}
{showing}({p}, {s}) =
    {p}[[{e} <- {told}.{e} | {e} <- diff({watched}, {s})]] |\\ union({s}, {{| {hear}, {told} |}})
{closed}({p}) = ({p} [| {{| {hear} |}} |] SKIP) \\ {{| {told} |}}
"""
_FUNCTIONS = (
    *("ready", "part", "deaf", "side", "pair", "shared"),
    *("confined", "alphabetised", "hiding", "showing", "closed"),
)
_CHOICES = n.ExternalChoice | n.Timeout | n.Interrupt | n.SynchronisingChoice | n.SynchronisingInterrupt


class Broadcast:
    def __init__(self, workshop: Workshop, watched: str, written: Sequence[n.Expression]) -> None:
        """`written` are the expressions of the `occurs` clauses."""
        names, legend = workshop.names, workshop.legend
        self.blame = blame = workshop.catalogue.model.span(written[0])
        reached = workshop.catalogue.dependencies.reached(*written)
        self.any_channel = any(each.kind is Kind.BUILTIN and each.name == "Events" for each in reached)
        self.channels = {each.qualified_name for each in reached if each.kind is Kind.CHANNEL}
        self.legend = legend
        self.watched = names.fresh("Watched")
        workshop.add(f"{self.watched} = {watched}", blame)
        self.names = {stem: names.fresh("Heard", stem) for stem in _FUNCTIONS}
        legend.wrappers.update(self.names.values())
        legend.regulators[self.names["deaf"]] = ""
        for stem in ("hear", "told", "unheard", "relay", "end"):
            fields = {"relay": f"{{0, 1}}.Bool.{self.watched}", "end": ""}.get(stem, self.watched)
            self.names[stem] = workshop.declare_channel(names.fresh(stem), blame, fields)
        self.hear, self.told = self.names["hear"], self.names["told"]
        legend.carriers[self.told] = 0
        legend.signals.add(self.names["end"])
        variables = {"p": "left", "q": "right", "s": "events", "e": "event", "k": "which", "rest": "rest"}
        variables = {key: names.variable(name) for key, name in variables.items()}
        workshop.add(_HELPERS.format(watched=self.watched, **self.names, **variables), blame)

    def connect(self, model: Model, assertions: Sequence[n.Assertion]) -> tuple[Model, list[n.Assertion]]:
        """The model with its operators passing events on to the charts, and the assertions within it."""
        rewriter = _Rewriter(model, self)
        revision = Revision()
        reached = rewriter.dependencies.reached(*assertions)
        for binding in model.definitions:
            if binding in reached and is_definition(binding) and rewriter.concerns(binding):
                for declaration in binding.declarations:
                    revision.replace(
                        declaration, cast(n.Declaration, rewriter.rewritten(declaration, binding))
                    )
        closed = [self._closed(cast(n.Assertion, rewriter.rewritten(each, None))) for each in assertions]
        for old, new in zip(assertions, closed, strict=True):
            revision.replace(old, new)
        script = model.script
        return analyse(script.derive(revision.applied_to(script.declarations))), closed

    def _closed(self, assertion: n.Assertion) -> n.Assertion:
        close = self.names["closed"]
        if isinstance(assertion, n.RefinementAssertion):
            sides = call(close, assertion.specification), call(close, assertion.implementation)
            return replace(assertion, specification=sides[0], implementation=sides[1])
        assert isinstance(assertion, n.PropertyAssertion | n.TraceAssertion)
        return replace(assertion, process=call(close, assertion.process))


class _Rewriter:
    def __init__(self, model: Model, broadcast: Broadcast) -> None:
        self._model = model
        self._broadcast = broadcast
        self._names = broadcast.names
        self.dependencies = Dependencies(model, None)
        self._hear = model.lookup(broadcast.hear)
        self._timed = False

    def concerns(self, binding: Binding) -> bool:
        """Hosts and regulators are generated to listen already."""
        legend = self._broadcast.legend
        return binding.name not in legend.wrappers and binding.name not in legend.regulators

    def rewritten(self, declaration: n.Node, binding: Binding | None) -> n.Node:
        self._timed = bool(binding and binding.timed)
        return rewrite(declaration, self._change)

    def _listens(self, *nodes: n.Node) -> bool:
        return self._hear in self.dependencies.reached(*nodes)

    def _speaks(self, node: n.Node) -> bool:
        """Whether it may do a watched event."""
        reached = self.dependencies.reached(node)
        return (
            self._broadcast.any_channel
            or self.dependencies.is_open(node)
            or any(each.qualified_name in self._broadcast.channels for each in reached)
            or any(each.name == TOCK for each in reached if self._timed)
        )

    def _change(self, node: n.Node, copy: n.Node) -> n.Node:
        names, place = self._names, node.place
        match copy:
            case n.Hide(process, events) if self._speaks(node):
                return call(names["hiding"], process, events)
            case n.Project(process, events):
                return call(names["showing"], process, events)
            case n.Interleave(operands) if self._listens(node):
                return call(names["shared"], n.SequenceLiteral(operands, **place), self._set(None, place))
            case n.Parallel(left, events, right) if self._listens(node):
                return call(names["pair"], left, self._set(events, place), right)
            case n.ReplicatedInterleave(statements, body) if self._listens(node):
                return call(names["shared"], _listed(body, statements), self._set(None, place))
            case n.ReplicatedParallel(events, statements, body) if self._listens(node):
                return call(names["shared"], _listed(body, statements), self._set(events, place))
            case n.AlphabetisedParallel(left, left_events, right_events, right):
                if self._listens(node) or self._speaks(node):
                    sides = ((left_events, left), (right_events, right))
                    pairs = tuple(n.TupleLiteral((self._set(s, place), p), **place) for s, p in sides)
                    return call(names["alphabetised"], n.SequenceLiteral(pairs, **place))
            case n.ReplicatedAlphabetisedParallel(statements, events, body):
                if self._listens(node) or self._speaks(node):
                    pair = n.TupleLiteral((self._set(events, place), body), **place)
                    return call(names["alphabetised"], _listed(pair, statements))
            case n.LinkedParallel() | n.ReplicatedLinkedParallel() if self._listens(node):
                raise self._unsupported(node, "a linked parallel")
        if isinstance(node, _CHOICES):
            operands = node.operands if isinstance(node, n.ExternalChoice) else (node.left, node.right)
            if any(self._starts_listening(operand, set()) for operand in operands):
                raise self._unsupported(node, "a choice or an interrupt")
        return copy

    def _starts_listening(self, process: n.Node, seen: set[Binding]) -> bool:
        """Whether `hear` may be among its first events, which would resolve a choice."""
        if isinstance(process, n.Prefix):
            return False
        binding = self._model.binding(process) if isinstance(process, n.Name) else None
        if binding and binding.name in self._broadcast.legend.wrappers:
            return self._listens(process)
        if binding and binding not in seen:
            seen.add(binding)
            return any(self._starts_listening(body, seen) for body in bodies(binding))
        return any(self._starts_listening(child, seen) for child in children(process))

    def _set(self, events: n.Expression | None, place: n.Place) -> n.Expression:
        """The events that the operands share, to which a timed section adds `tock`."""
        shared = events or n.SetLiteral((), **place)
        return (
            call("union", shared, n.SetLiteral((n.Name(TOCK, **place),), **place)) if self._timed else shared
        )

    def _unsupported(self, node: n.Node, operator: str) -> InputError:
        message = f"a chart cannot hear the model's events through {operator}"
        note = Note("the component stands under this operator", self._model.span(node))
        return InputError(Diagnostic("unsupported", message, self._broadcast.blame, notes=(note,)))


def _listed(item: n.Expression, statements: tuple[n.Statement, ...]) -> n.Expression:
    ordered = tuple(
        replace(each, source=call("seq", each.source)) if isinstance(each, n.Generator) else each
        for each in statements
    )
    return n.SequenceLiteral((item,), ordered, **item.place)
