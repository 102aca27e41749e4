"""Forms that parse, but that CSPm forbids."""

from collections.abc import Iterator

from faultlens.cspm.names.problems import Problem
from faultlens.cspm.syntax import nodes as n
from faultlens.cspm.syntax.traversal import walk

_BLIND_MODELS = {
    n.Property.DEADLOCK_FREE: "T",
    n.Property.DETERMINISTIC: "T",
    n.Property.DIVERGENCE_FREE: "T F",
}


def pattern_problem(pattern: n.SetPattern | n.ConcatPattern) -> Problem | None:
    if isinstance(pattern, n.SetPattern):
        if len(pattern.items) > 1:
            return Problem("invalid-pattern", "a set pattern has at most one member", pattern)
    elif sum(not _has_fixed_length(part) for part in pattern.parts) > 1:
        message = "this pattern can split a sequence in several ways: only one part may be of unknown length"
        return Problem("invalid-pattern", message, pattern)
    return None


def _has_fixed_length(pattern: n.Pattern) -> bool:
    if isinstance(pattern, n.BothPattern):
        return _has_fixed_length(pattern.left) or _has_fixed_length(pattern.right)
    if isinstance(pattern, n.ConcatPattern):
        return all(map(_has_fixed_length, pattern.parts))
    return not isinstance(pattern, n.NamePattern | n.WildcardPattern)


def field_problems(prefix: n.Prefix, timed: bool) -> Iterator[Problem]:
    past_internal = False
    for field in prefix.fields:
        if not isinstance(field, n.Input) or not field.internal:
            past_internal = True
        elif timed:
            yield not_timed(field, "a `$` field")
        elif past_internal:
            yield Problem("invalid-field", "a `$` field must come before every `?` and `!`", field)
        if isinstance(field, n.Input) and not isinstance(field.pattern, n.NamePattern):
            for part in walk(field.pattern):
                if isinstance(part, n.BothPattern):
                    yield Problem("invalid-field", "`@@` cannot be used in an input field", part)


def not_timed(node: n.Node, construct: str) -> Problem:
    return Problem("not-timed", f"{construct} cannot be used inside a `Timed` section", node)


def assertion_problem(assertion: n.PropertyAssertion) -> Problem | None:
    if assertion.model not in _BLIND_MODELS[assertion.property].split():
        return None
    suitable = "[FD]" if assertion.property is n.Property.DIVERGENCE_FREE else "[F] or [FD]"
    message = f"the model [{assertion.model}] cannot tell whether a process is {assertion.property}"
    return Problem("unsuitable-model", f"{message}; use {suitable}", assertion)
