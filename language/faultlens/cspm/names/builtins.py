"""The predefined names of CSPm: where each is visible, its type, and what it is for."""

from enum import Flag, auto
from typing import NamedTuple

from faultlens.cspm.names.bindings import Binding, Kind


class Visibility(Flag):
    ALWAYS = auto()
    TRANSPARENT = auto()
    EXTERNAL = auto()
    TIMED = auto()


class Builtin(NamedTuple):
    binding: Binding
    visibility: Visibility
    signature: str
    summary: str


_MAP = "(| k => v |)"
_PAIRS = "{(Event, Event)}"
_WRAPPER = "(Proc) -> Proc"

_TABLE: dict[Visibility, dict[str, tuple[str, str]]] = {
    Visibility.ALWAYS: {
        "Bool": ("{Bool}", "The set of both truth values."),
        "Int": ("{Int}", "The set of all integers."),
        "Char": ("{Char}", "The set of all characters."),
        "Events": ("{Event}", "The set of all events of the script."),
        "Proc": ("{Proc}", "The set of all processes."),
        "True": ("Bool", "Another name for `true`."),
        "False": ("Bool", "Another name for `false`."),
        "union": ("Set a => ({a}, {a}) -> {a}", "The members of either set."),
        "inter": ("Set a => ({a}, {a}) -> {a}", "The members of both sets."),
        "diff": ("Set a => ({a}, {a}) -> {a}", "The members of the first set that the second lacks."),
        "Union": ("Set a => ({{a}}) -> {a}", "The members of any of the sets."),
        "Inter": ("Set a => ({{a}}) -> {a}", "The members of all of the sets."),
        "member": ("Eq a => (a, {a}) -> Bool", "Whether the value is in the set."),
        "card": ("Eq a => ({a}) -> Int", "The number of members."),
        "empty": ("Eq a => ({a}) -> Bool", "Whether the set has no member."),
        "set": ("Set a => (<a>) -> {a}", "The items of a sequence, as a set."),
        "seq": ("Eq a => ({a}) -> <a>", "The members of a set, in some fixed order."),
        "Set": ("Set a => ({a}) -> {{a}}", "All subsets."),
        "Seq": ("Set a => ({a}) -> {<a>}", "All finite sequences of members."),
        "length": ("(<a>) -> Int", "The number of items."),
        "null": ("(<a>) -> Bool", "Whether the sequence is empty."),
        "head": ("(<a>) -> a", "The first item."),
        "tail": ("(<a>) -> <a>", "All items but the first."),
        "concat": ("(<<a>>) -> <a>", "The sequences, one after another."),
        "elem": ("Eq a => (a, <a>) -> Bool", "Whether the value is in the sequence."),
        "emptyMap": (f"Set k => {_MAP}", "The map with no keys."),
        "mapFromList": (f"Set k => (<(k, v)>) -> {_MAP}", "A map from pairs; a later pair wins."),
        "mapToList": (f"Set k => ({_MAP}) -> <(k, v)>", "The pairs of a map."),
        "mapLookup": (f"Set k => ({_MAP}, k) -> v", "The value at a key, which must be there."),
        "mapMember": (f"Set k => ({_MAP}, k) -> Bool", "Whether the map has the key."),
        "mapDelete": (f"Set k => ({_MAP}, k) -> {_MAP}", "The map without the key."),
        "mapUpdate": (f"Set k => ({_MAP}, k, v) -> {_MAP}", "The map with a new value at the key."),
        "mapUpdateMultiple": (f"Set k => ({_MAP}, <(k, v)>) -> {_MAP}", "The map with several new values."),
        "Map": (f"(Set k, Set v) => ({{k}}, {{v}}) -> {{{_MAP}}}", "All maps between the two sets."),
        "error": ("(<Char>) -> a", "Stops evaluation with a message."),
        "show": ("(a) -> <Char>", "A value as text."),
        "productions": ("Yieldable b => (a =>* b) -> {b}", "Every completion of a channel or constructor."),
        "extensions": ("Yieldable b => (a => b) -> {a}", "Every value that completes it."),
        "STOP": ("Proc", "Does nothing."),
        "SKIP": ("Proc", "Terminates."),
        "DIV": ("Proc", "Diverges."),
        "RUN": ("({Event}) -> Proc", "Always offers all of the events."),
        "CHAOS": ("({Event}) -> Proc", "May do or refuse any of the events, and never diverges."),
        "BUFFER": (f"(Int, {_PAIRS}) -> Proc", "A buffer of a capacity, over (input, output) pairs."),
        "WEAK_BUFFER": (f"(Int, Event, {_PAIRS}) -> Proc", "A buffer with an event for overflow."),
        "SIGNAL_BUFFER": (f"(Int, Event, Event, {_PAIRS}) -> Proc", "A buffer with two signal events."),
    },
    Visibility.TIMED: {
        "WAIT": ("(Int) -> Proc", "Lets that many `tock`s pass, then terminates."),
        "timed_priority": (_WRAPPER, "Lets time pass only when no internal step is possible."),
    },
    Visibility.TRANSPARENT: {
        "normal": (_WRAPPER, "Compresses to the normal form."),
        "lazynorm": (_WRAPPER, "Normalises on demand."),
        "sbisim": (_WRAPPER, "Compresses by strong bisimulation."),
        "wbisim": (_WRAPPER, "Compresses by weak bisimulation."),
        "dbisim": (_WRAPPER, "Compresses by delay bisimulation."),
        "diamond": (_WRAPPER, "Compresses by removing internal steps."),
        "tau_loop_factor": (_WRAPPER, "Merges the states on each loop of internal steps."),
        "explicate": (_WRAPPER, "Tabulates the process."),
        "lazyenumerate": (_WRAPPER, "Tabulates the process on demand."),
        "model_compress": (_WRAPPER, "Merges states that the semantic model cannot tell apart."),
    },
    Visibility.TRANSPARENT | Visibility.EXTERNAL: {
        "chase": (_WRAPPER, "Takes internal steps at once, and drops their alternatives."),
        "chase_nocache": (_WRAPPER, "The same as `chase`."),
    },
    Visibility.EXTERNAL: {
        "prioritise": (
            "(Proc, <{Event}>) -> Proc",
            "Blocks an event while one of an earlier set is possible.",
        ),
        "prioritise_nocache": ("(Proc, <{Event}>) -> Proc", "The same as `prioritise`."),
        "prioritisepo": (f"(Proc, {{Event}}, {_PAIRS}, {{Event}}) -> Proc", "Priority by a partial order."),
        "deter": (_WRAPPER, "A deterministic version of the process."),
        "loop": (_WRAPPER, "Restarts the process whenever it terminates."),
        "trace_watchdog": ("(Proc, {Event}, Event) -> Proc", "A monitor for a specification's traces."),
        "failure_watchdog": ("(Proc, {Event}, Event) -> Proc", "A monitor for a specification's failures."),
        "mtransclose": ("Eq a => ({(a, a)}, {a}) -> {(a, a)}", "Representatives under an equivalence."),
        "relational_image": ("(Eq a, Set b) => ({(a, b)}) -> (a) -> {b}", "What a value is related to."),
        "relational_inverse_image": ("(Set a, Eq b) => ({(a, b)}) -> (b) -> {a}", "What is related to it."),
        "transpose": ("(Set a, Set b) => ({(a, b)}) -> {(b, a)}", "The relation, reversed."),
    },
}

BUILTINS = {
    name: Builtin(Binding(name, Kind.BUILTIN), visibility, signature, summary)
    for visibility, entries in _TABLE.items()
    for name, (signature, summary) in entries.items()
}


def builtins_with(visibility: Visibility) -> dict[str, Binding]:
    return {name: entry.binding for name, entry in BUILTINS.items() if entry.visibility & visibility}
