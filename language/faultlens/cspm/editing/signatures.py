"""The parameters of the call, or the fields of the channel, that the cursor is in."""

from faultlens.cspm.editing.answers import Signature
from faultlens.cspm.editing.descriptions import documentation
from faultlens.cspm.editing.draft import Draft
from faultlens.cspm.model import Model
from faultlens.cspm.names.bindings import Binding, Reference, declared_fields
from faultlens.cspm.syntax import nodes as n
from faultlens.cspm.syntax.printer import print_node
from faultlens.cspm.types import terms as t


def signature(model: Model, draft: Draft) -> Signature | None:
    return _fields(model, draft) or _call(model, draft)


def _meaning(model: Model, draft: Draft, index: int) -> tuple[Binding, t.Type] | None:
    text = draft.context.tokens[index].text
    found = draft.scope.find(text, draft.timed)
    binding, type_ = draft.locals.get(text) or (None, None)
    if binding is None and isinstance(found, Reference):
        binding, type_ = found.binding, model.type_of(found.binding)
    return (binding, type_) if binding and type_ else None


def _documentation(model: Model, binding: Binding) -> str:
    return "" if binding.local else documentation(model, binding)


def _fields(model: Model, draft: Draft) -> Signature | None:
    # The channel and the constructors that still want fields, each with the number that it has.
    waiting: list[tuple[Binding, tuple[t.Type, ...], int]] = []
    for index in draft.context.chain:
        meaning = _meaning(model, draft, index)
        if meaning and (wanted := t.fields_wanted(meaning[1])):
            waiting.append((meaning[0], wanted, 0))
            continue
        while waiting:
            binding, wanted, given = waiting.pop()
            if given + 1 < len(wanted):
                waiting.append((binding, wanted, given + 1))
                break
    if not waiting:
        return None
    binding, wanted, given = waiting[-1]
    declared = declared_fields(binding)
    fields = map(print_node, declared) if len(declared) == len(wanted) else map(t.show_type, wanted)
    return Signature(f"{binding.name}.", tuple(fields), ".", "", given, _documentation(model, binding))


def _call(model: Model, draft: Draft) -> Signature | None:
    tokens = draft.context.tokens
    for construct in reversed(draft.context.opened):
        if construct.kind != "(" or not construct.index or tokens[construct.index - 1].kind != "NAME":
            continue
        meaning = _meaning(model, draft, construct.index - 1)
        if not meaning or not (types := t.arguments_of(meaning[1], t.FUNCTION)):
            continue
        binding, printer = meaning[0], t.TypePrinter()
        names = _parameter_names(binding, len(types) - 1)
        parameters = tuple(name + printer.show(type_) for name, type_ in zip(names, types, strict=False))
        closing = f") -> {printer.show(types[-1])}"
        notes = _documentation(model, binding)
        return Signature(f"{binding.name}(", parameters, ", ", closing, construct.commas, notes)
    return None


def _parameter_names(function: Binding, count: int) -> list[str]:
    """For each place, `x :: ` from the last clause that has a plain name there."""
    names = [""] * count
    for clause in function.declarations:
        if isinstance(clause, n.Definition) and clause.parameters:
            for place, pattern in enumerate(clause.parameters[0][:count]):
                if isinstance(pattern, n.NamePattern):
                    names[place] = f"{pattern.name.text} :: "
    return names
