"""Random syntax trees of every class of node, built from the classes' own field types."""

import typing
from types import NoneType, UnionType

from faultlens.cspm.syntax import nodes as n
from faultlens.cspm.syntax.traversal import field_names

_PLACE = {"chunk": n.Chunk("", ""), "start": 0, "end": 0}
CLASSES = [
    kind
    for kind in vars(n).values()
    if isinstance(kind, type) and issubclass(kind, n.Node) and "__match_args__" in vars(kind)
    if kind not in (n.Node, n.Broken, n.Include)
]
_HINTS = {kind: typing.get_type_hints(kind) for kind in CLASSES}
_LEAVES = {n.Expression: [n.Name, n.IntLiteral], n.Pattern: [n.NamePattern], n.TypeExpression: [n.NamedType]}
_LOCAL = [n.Definition, n.PatternDefinition, n.Annotation, n.Transparent, n.External, n.Timed]
_MEMBERS = [*_LOCAL, n.Channel, n.Datatype, n.Subtype, n.Nametype, n.Instance, n.Module]
_MODELS = ["T", "F", "FD", "V", "VD", "R", "RD"]
_CHOICES = {
    (n.Name, "text"): ["a", "P", "x'", "T", "FD", "in_1", "iffy"],
    (n.IntLiteral, "value"): [0, 7, 2**31 - 1],
    (n.CharLiteral, "value"): ["a", "'", '"', "\\", "\n", "-", "τ"],
    (n.StringLiteral, "value"): ["", "a b", "-- {- '", '"\\\t'],
    (n.Unary, "operator"): ["-", "#", "not"],
    (n.Binary, "operator"): ["+", "-", "*", "/", "%", "^", "==", "!=", "<", "<=", ">", ">=", "and", "or"],
    (n.RefinementAssertion, "model"): _MODELS,
    (n.PropertyAssertion, "model"): [None, *_MODELS],
    (n.PropertyAssertion, "property"): list(n.Property),
    (n.TraceAssertion, "model"): [None, *_MODELS],
    (n.PartialOrderReduce, "mode"): [None, "precise", "hybrid", "fast"],
}
_AT_LEAST_ONE = {"names", "constructors", "links"}


def random_declaration(random, depth):
    return _value(random, n.Declaration, depth, None)


def _value(random, hint, depth, declarations):
    if isinstance(hint, UnionType):
        hint = random.choice(typing.get_args(hint))
    if hint in (NoneType, bool):
        return None if hint is NoneType else random.random() < 0.5
    if typing.get_origin(hint) is tuple:
        return _items(random, hint, 0, depth, declarations)
    if hint is n.Declaration and declarations:
        kinds = declarations if depth > 0 else [n.Definition]
    elif depth <= 0 and hint in _LEAVES:
        kinds = _LEAVES[hint]
    else:
        kinds = [kind for kind in CLASSES if issubclass(kind, hint)]
    return _node(random, random.choice(kinds), depth - random.choice((1, 1, 2)), declarations)


def _items(random, hint, fewest, depth, declarations):
    count = fewest + random.choice((0, 0, 1, 2))
    return tuple(_value(random, typing.get_args(hint)[0], depth, declarations) for _ in range(count))


def _node(random, kind, depth, declarations):
    declarations = {n.Let: _LOCAL, n.Module: _MEMBERS, n.Timed: declarations or _MEMBERS}.get(
        kind, declarations
    )
    values = {}
    for name in field_names(kind):
        hint = _HINTS[kind][name]
        if (kind, name) in _CHOICES:
            values[name] = random.choice(_CHOICES[kind, name])
        elif typing.get_origin(hint) is tuple:
            values[name] = _items(random, hint, _fewest(kind, name), depth, declarations)
        else:
            values[name] = _value(random, hint, depth, declarations)
    _make_writable(random, kind, values)
    return kind(**values, **_PLACE)


def _fewest(kind, name):
    if name in ("parts", "operands") or kind in (n.TupleLiteral, n.TuplePattern, n.TupleType):
        return 2
    if name == "statements":
        return kind.__name__.startswith("Replicated")
    return name in _AT_LEAST_ONE or kind in (n.Let, n.Lambda, n.Rename)


def _make_writable(random, kind, values):
    """Mends the few combinations that no text stands for."""
    if kind in (n.SetLiteral, n.SequenceLiteral) and not values["items"]:
        values["statements"] = ()
    elif kind is n.ConcatPattern:
        values["parts"] = tuple(part.parts[0] if type(part) is kind else part for part in values["parts"])
    elif kind is n.PatternDefinition and isinstance(values["pattern"], n.NamePattern):
        values["pattern"] = n.WildcardPattern(**_PLACE)
    elif kind is n.LiteralPattern and random.random() < 0.3:
        values["literal"] = n.IntLiteral(-3, **_PLACE)
    elif "options" in values:
        values["options"] = tuple({type(option): option for option in values["options"]}.values())
