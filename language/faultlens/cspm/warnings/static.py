"""The warnings that need no evaluation."""

from faultlens.cspm.model import Model
from faultlens.cspm.warnings.shadowing import shadowing_warnings
from faultlens.cspm.warnings.synchronisation import synchronisation_warnings
from faultlens.cspm.warnings.untyped import untyped_warnings
from faultlens.cspm.warnings.unused import unused_warnings
from faultlens.source.collector import collector_paused
from faultlens.source.diagnostics import Diagnostic


@collector_paused()
def static_warnings(model: Model) -> list[Diagnostic]:
    found = [
        *unused_warnings(model),
        *shadowing_warnings(model),
        *synchronisation_warnings(model),
        *untyped_warnings(model),
    ]
    # A file that is included twice has its warnings once.
    return sorted(dict.fromkeys(found), key=lambda warning: warning.span)
