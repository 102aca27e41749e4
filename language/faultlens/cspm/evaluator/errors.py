"""Run-time errors, before they are given a place in the script."""

from collections.abc import Callable

MAX_LISTED = 2_000_000
"""The most members that a set or sequence may have when it is listed."""


class EvaluationError(Exception):
    """Each `{}` in the template stands for one of the values, which is shown as CSPm."""

    def __init__(self, code: str, template: str, *values: object) -> None:
        super().__init__(template)
        self.code = code
        self.template = template
        self.values = values


class CircularDefinition(EvaluationError):
    """A value was needed while it was being computed. `is_resolved` tells whether it has been since."""

    def __init__(self, is_resolved: Callable[[], object]) -> None:
        super().__init__("circular-definition", "This value is defined in terms of itself")
        self.is_resolved = is_resolved


def too_large(what: str, *values: object) -> EvaluationError:
    return EvaluationError(
        "too-large",
        f"{what} has more than {MAX_LISTED:,} members, which is the most that can be listed",
        *values,
    )
