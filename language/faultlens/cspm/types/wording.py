"""Type errors in the user's terms."""

import re
from typing import NamedTuple

from faultlens.cspm.names.problems import Problem
from faultlens.cspm.syntax import nodes as n
from faultlens.cspm.types import terms as t
from faultlens.cspm.types.terms import Term, Type
from faultlens.cspm.types.unification import Circular, Mismatch, NotInClass

_LONGEST_QUOTE = 40
_VOWEL_SOUND = re.compile(r"[AEIOaeio]|[FHLMNRSX](?![A-Za-z])")
_NOUNS = {"Proc": ("a process", "processes"), "Event": ("an event", "events")}
_COLLECTIONS = {t.SET: "a set", t.SEQUENCE: "a sequence"}
_OTHER_SHAPES = {t.TUPLE: "a tuple", t.MAP: "a map", t.FUNCTION: "a function", t.DOT: "a dotted value"}
_CLASS_FAULTS = {
    t.EQ: "cannot be compared for equality",
    t.ORD: "has no order",
    t.SET_MEMBER: "cannot be a member of a set",
    t.COMPLETE: "cannot fill a field",
    t.YIELDABLE: "is neither an event nor a value of a datatype",
    t.OPEN: "is neither a channel nor a constructor",
}


class Role(NamedTuple):
    """Why a type is expected: the start of a sentence, with `{wanted}` and perhaps `{owner}` in it."""

    template: str
    owner: n.Node | None = None


NEEDED = Role("{wanted} is needed here")
OTHER_BRANCH = Role("the other branch is {wanted}")
OTHER_ITEMS = Role("the items before it are each {wanted}")
COMPARED = "{owner} is {wanted}"
ARGUMENT = "{owner} takes {wanted} here"
FIELD = "{owner} carries {wanted}"
RESULT = "{owner} must give {wanted}"
MATCHED = Role("the value to match is {wanted}")


def quote(node: n.Node | None) -> str:
    text = " ".join(node.written.split()) if node else ""
    return f"`{text}`" if 0 < len(text) <= _LONGEST_QUOTE else "this"


def counted(count: int, noun: str) -> str:
    return f"{count or 'no'} {noun}{'' if count == 1 else 's'}"


def describe(type_: Type) -> str:
    """A type as a noun with its article."""
    type_ = t.known(type_)
    shown = t.show_type(type_)
    if not isinstance(type_, Term) or type_ is t.UNKNOWN:
        return f"a value of any type `{shown}`" if not t.is_free(type_) else "a value"
    if type_.shape == t.BASIC and type_.name in _NOUNS:
        return _NOUNS[type_.name][0]
    if not type_.arguments:
        return f"{'an' if _VOWEL_SOUND.match(shown) else 'a'} {shown}"
    if type_.shape in _COLLECTIONS:
        item = t.known(type_.arguments[0])
        if t.is_free(item) or item is t.UNKNOWN:
            return _COLLECTIONS[type_.shape]
        if item == t.CHAR and type_.shape == t.SEQUENCE:
            return "a string"
        items = t.show_type(item)
        return f"{_COLLECTIONS[type_.shape]} of {_NOUNS[items][1] if items in _NOUNS else items}"
    if type_.shape == t.DOTABLE:
        whole = "event" if t.yielded(type_) == t.EVENT else "value"
        return f"an incomplete {whole} (`{shown}`)"
    return f"{_OTHER_SHAPES[type_.shape]} (`{shown}`)"


def mismatch(failure: Mismatch, node: n.Node, expected: Type, actual: Type, role: Role = NEEDED) -> Problem:
    subject = quote(node)
    if isinstance(failure, Circular):
        return Problem("type-mismatch", f"the type of {subject} would have to contain itself", node)
    if isinstance(failure, NotInClass):
        return not_in_class(failure, node, actual)
    expected, actual = t.known(expected), t.known(actual)
    if t.has_shape(actual, t.DOTABLE) and t.yielded(actual) == expected:
        return incomplete(node, actual)
    if expected == t.PROC and t.has_shape(actual, t.FUNCTION) and t.returns_process(actual):
        needs = counted(len(t.arguments_of(actual, t.FUNCTION)) - 1, "argument")
        return Problem("argument-count", f"{subject} is a process only when it is called with {needs}", node)
    reason = role.template.format(wanted=describe(expected), owner=quote(role.owner))
    message = f"{reason}, but {subject} is {describe(actual)}"
    members = t.arguments_of(expected, t.SET)
    if members and t.known(members[0]) == t.EVENT == t.yielded(actual) and subject != "this":
        events = f"{{| {subject[1:-1]} |}}"
        return Problem("type-mismatch", f"{message}; its events are `{events}`", node, replacement=events)
    return Problem("type-mismatch", message, node)


def incomplete(node: n.Node, actual: Type, subject: str | None = None) -> Problem:
    whole = t.yielded(actual)
    noun = "event" if whole == t.EVENT else t.show_type(whole)
    needs = ", then ".join(describe(field) for field in t.fields_wanted(actual))
    message = f"{subject or quote(node)} is not a complete {noun}: it still needs {needs}"
    return Problem("incomplete-value", message, node)


def not_in_class(failure: NotInClass, node: n.Node, actual: Type) -> Problem:
    culprit = t.known(failure.culprit)
    verb = "is" if culprit is t.known(actual) else "involves"
    message = f"{quote(node)} {verb} {describe(culprit)}, which {_CLASS_FAULTS[failure.type_class]}"
    if isinstance(culprit, t.Variable):
        message += (
            f"; add `{'Ord' if failure.type_class == t.ORD else 'Eq'} {culprit.rigid}` to the annotation"
        )
    return Problem("type-class", message, node)
