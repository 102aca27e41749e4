"""Divides a script into units of analysis, and declares the names that they define."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from faultlens.cspm.names.bindings import Binding, Kind, Reference
from faultlens.cspm.names.declarations import annotation_problem, grouped, requested_builtin
from faultlens.cspm.names.memory import Memory
from faultlens.cspm.names.problems import Problem, defined_twice
from faultlens.cspm.names.resolver import Resolution, pattern_names
from faultlens.cspm.names.scopes import Scope
from faultlens.cspm.syntax import nodes as n

_bindings: Memory[Binding] = Memory()


@dataclass(slots=True, eq=False)
class Unit:
    """A declaration, or the clauses of a function. The members of a module or section are other units."""

    index: int
    declarations: tuple[n.Declaration, ...]
    scope: Scope
    timed: n.Timed | None
    exported: bool
    defines: list[Binding] = field(default_factory=list)
    named: dict[n.Name, Binding] = field(default_factory=dict)
    """The names that declare or annotate something."""
    companions: list[Unit] = field(default_factory=list)
    """Units that bear on this one, though it does not name them: an annotation, a second definition."""
    problems: list[Problem] = field(default_factory=list)
    resolution: Resolution = field(init=False)
    references: dict[str, Reference] = field(default_factory=dict)
    """What its outer names mean. One that is not here is unresolved, or a type variable."""


class Outline:
    """A script's units and non-local bindings, in script order."""

    def __init__(self, declarations: Sequence[n.Declaration]) -> None:
        self.top = Scope()
        self.units: list[Unit] = []
        self.unit_of: dict[Binding, Unit] = {}
        self.annotations: dict[Binding, Unit] = {}
        self._requests: list[tuple[Unit, n.Transparent | n.External]] = []
        self._waiting: list[Unit] = []
        self._add_all(declarations, self.top, None, exported=True)
        self._finish()
        _bindings.age(len(self.unit_of))

    def _add_all(
        self, declarations: Sequence[n.Declaration], scope: Scope, section: Unit | None, exported: bool
    ) -> None:
        timed = section.declarations[0] if section else None
        assert timed is None or isinstance(timed, n.Timed)
        for group in grouped(declarations):
            unit = Unit(len(self.units), group, scope, timed, exported)
            self.units.append(unit)
            if section:
                unit.companions.append(section)
            self._add(unit, section)

    def _add(self, unit: Unit, section: Unit | None) -> None:
        match declaration := unit.declarations[0]:
            case n.Definition(name, parameters):
                binding = self._define(unit, name, Kind.FUNCTION if parameters else Kind.VALUE)
                for clause in unit.declarations[1:]:
                    assert isinstance(clause, n.Definition)
                    unit.named[clause.name] = binding
            case n.Channel(names):
                for name in names:
                    self._define(unit, name, Kind.CHANNEL)
            case n.Datatype(name, constructors):
                self._define(unit, name, Kind.DATATYPE)
                for constructor in constructors:
                    self._define(unit, constructor.name, Kind.CONSTRUCTOR)
            case n.Subtype(name):
                self._define(unit, name, Kind.SUBTYPE)
            case n.Nametype(name):
                self._define(unit, name, Kind.NAMETYPE)
            case n.Instance(name):
                unit.scope.homes[self._define(unit, name, Kind.INSTANCE)] = unit.scope
            case n.Module(name, _, private, exported):
                # From here on the unit is the module's list of parameters, which lies inside it.
                unit.scope = unit.scope.inner(self._define(unit, name, Kind.MODULE))
                unit.exported = False
                self._waiting.append(unit)
                self._add_all(private, unit.scope, section, exported=False)
                self._add_all(exported, unit.scope, section, exported=True)
            case n.Timed(_, members):
                self._add_all(members, unit.scope, unit, unit.exported)
            case n.Transparent() | n.External():
                self._requests.append((unit, declaration))
            case n.PatternDefinition() | n.Annotation() | n.Broken():
                self._waiting.append(unit)

    def _finish(self) -> None:
        """Adds what could not be added in script order, because it depends on what else is declared."""
        for unit in self._waiting:
            if isinstance(broken := unit.declarations[0], n.Broken):
                self._add_broken(unit, broken)
        for unit in self._waiting:
            match unit.declarations[0]:
                case n.PatternDefinition(pattern):
                    self._define_variables(unit, [pattern], Kind.VALUE)
                case n.Module(_, parameters):
                    self._define_variables(unit, parameters, Kind.VARIABLE)
        for unit in self._waiting:
            if isinstance(annotation := unit.declarations[0], n.Annotation):
                self._annotate(unit, annotation)
        for unit, request in self._requests:
            for name in request.names:
                self._request(unit, name, requested_builtin(name, request))

    def _define(self, unit: Unit, name: n.Name, kind: Kind) -> Binding:
        scope = unit.scope
        declarations = () if kind is Kind.VARIABLE else unit.declarations
        key = (name, declarations, scope.module, unit.timed)
        binding = _bindings.get(key)
        if binding is None:
            binding = Binding(name.text, kind, name, declarations, False, scope.module, unit.timed)
            _bindings.put(key, binding)
        unit.defines.append(binding)
        unit.named[name] = binding
        self.unit_of[binding] = unit
        first = scope.names.setdefault(name.text, binding)
        if first is not binding:
            unit.problems.append(defined_twice(name, first, as_clause=kind is Kind.FUNCTION))
            self.unit_of[first].companions.append(unit)
        elif unit.exported:
            scope.exported.add(name.text)
        return binding

    def _define_variables(self, unit: Unit, patterns: Sequence[n.Pattern], kind: Kind) -> None:
        for name in pattern_names(patterns):
            if not unit.scope.is_constant(name.text):
                self._define(unit, name, kind)

    def _add_broken(self, unit: Unit, broken: n.Broken) -> None:
        for name in broken.names:
            if binding := unit.scope.names.get(name.text):
                unit.named[name] = binding
                self.unit_of[binding].companions.append(unit)
            else:
                self._define(unit, name, Kind.BROKEN)

    def _annotate(self, unit: Unit, annotation: n.Annotation) -> None:
        for name in annotation.names:
            binding = unit.scope.names.get(name.text)
            if problem := annotation_problem(name, binding is not None, self._is_annotated(binding, unit)):
                unit.problems.append(problem)
            if binding:
                unit.named[name] = binding
                self.annotations.setdefault(binding, unit)
                self.unit_of[binding].companions.append(unit)

    def _is_annotated(self, binding: Binding | None, annotation: Unit) -> bool:
        """The channels of one declaration have one type, so FDR allows them one annotation."""
        if binding is None or binding.kind is not Kind.CHANNEL:
            return binding in self.annotations
        return any(
            self.annotations.get(each, annotation) is not annotation for each in self.unit_of[binding].defines
        )

    def _request(self, unit: Unit, name: n.Name, found: Binding | Problem) -> None:
        if isinstance(found, Problem):
            unit.problems.append(found)
            if isinstance(unit.scope.find(name.text), Reference):
                return
            self._define(unit, name, Kind.BROKEN)
            return
        unit.named[name] = found
        if unit.scope.names.setdefault(name.text, found) is found and unit.exported:
            unit.scope.exported.add(name.text)
