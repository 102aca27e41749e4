"""All the faults of a study that are not written in it."""

from faultlens.cspm.syntax import nodes as n
from faultlens.engine.checker import Checker
from faultlens.engine.options import EngineOptions
from faultlens.faults.catalogue import Catalogue
from faultlens.faults.dependencies import sides
from faultlens.faults.derivation.components import leaf_components
from faultlens.faults.derivation.contracts import ContractRows
from faultlens.faults.derivation.derived import Derived
from faultlens.faults.derivation.enumeration import Enumerator
from faultlens.faults.results import Role
from faultlens.faults.study import Study
from faultlens.source.diagnostics import InputError
from faultlens.source.spans import Span


def derive(study: Study, options: EngineOptions, *, every_component: bool) -> Derived:
    """Raises LimitReached."""
    catalogue, document = study.require_catalogue(), study.document
    written = {fault.name for fault in study.faults}
    faults, rows, diagnostics = [], [], []
    for operation in document.operations:
        table = ContractRows(catalogue, operation, options)
        try:
            for fault, row in table.rows():
                faults += [fault] if fault.name not in written else []
                rows.append((operation.name.text, row))
        except InputError as error:
            diagnostics.append(error.diagnostic)
        diagnostics += table.warnings
    checker = Checker(catalogue.baseline.model, options)
    checker.use()
    enumerator = Enumerator(catalogue, checker.evaluator)
    components = [(component, each.span) for each in document.enumerations for component in each.components]
    for component, span in components + (_every_component(catalogue) if every_component else []):
        try:
            root = catalogue.baseline.resolver.component(component).root
            if errors := catalogue.baseline.model.errors_reached(root.declarations[0]):
                raise InputError(errors[0])
            enumerator.enumerate(component, span)
        except InputError as error:
            diagnostics.append(error.diagnostic)
    return Derived(
        (*faults, *enumerator.faults.values()), tuple(enumerator.coverage), tuple(rows), tuple(diagnostics)
    )


def _every_component(catalogue: Catalogue) -> list[tuple[n.Expression, Span]]:
    model_line = catalogue.baseline.document.model
    assert model_line is not None
    conditions = (each for each in catalogue.baseline.conditions if each.role is not Role.CONTRACT)
    systems = [sides(each.assertion)[-1] for each in conditions if each.assertion]
    systems += [level.implementation for level in catalogue.baseline.levels]
    specifications = {catalogue.binding(level.specification) for level in catalogue.baseline.levels}
    roots = (root for root in leaf_components(catalogue.dependencies, systems) if root not in specifications)
    return [(n.Name(root.qualified_name, **root.declarations[0].place), model_line.span) for root in roots]
