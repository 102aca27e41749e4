"""Says where the type checker has given up, so that its silence is not taken for approval."""

from collections.abc import Iterator

from faultlens.cspm.model import Model
from faultlens.source.diagnostics import Diagnostic, Severity

_MESSAGE = "a type here is too large to check, so a type error in it shows only when it is evaluated"


def untyped_warnings(model: Model) -> Iterator[Diagnostic]:
    for unit in model.types.given_up():
        place = next((binding.site for binding in unit.defines if binding.site), unit.declarations[0])
        yield Diagnostic("type-too-large", _MESSAGE, model.span(place), Severity.WARNING)
