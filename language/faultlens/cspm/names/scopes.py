"""The top level and the modules of a script, and how a name is looked up in them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from faultlens.cspm.names.bindings import Binding, Kind, Reference
from faultlens.cspm.names.builtins import Visibility, builtins_with
from faultlens.cspm.syntax import nodes as n

_PREDEFINED = builtins_with(Visibility.ALWAYS)
_PREDEFINED_WHEN_TIMED = builtins_with(Visibility.ALWAYS | Visibility.TIMED)


class Obstacle(Enum):
    UNDEFINED = auto()
    NOT_A_MODULE = auto()
    NEEDS_INSTANCE = auto()
    PRIVATE = auto()


class Miss(NamedTuple):
    """Why a name was not found. `path` is the part of a qualified name that was."""

    obstacle: Obstacle
    path: tuple[Binding, ...] = ()


@dataclass(slots=True, eq=False)
class Scope:
    parent: Scope | None = None
    module: Binding | None = None
    names: dict[str, Binding] = field(default_factory=dict)
    exported: set[str] = field(default_factory=set)
    modules: dict[Binding, Scope] = field(default_factory=dict)
    """The scope of each module of the script. All scopes share one dictionary, and one of `homes`."""
    homes: dict[Binding, Scope] = field(default_factory=dict)
    """Where each instance is declared."""

    def inner(self, module: Binding) -> Scope:
        self.modules[module] = Scope(self, module, modules=self.modules, homes=self.homes)
        return self.modules[module]

    def outwards(self) -> Iterator[Scope]:
        scope: Scope | None = self
        while scope:
            yield scope
            scope = scope.parent

    def visible(self, timed: bool = False) -> dict[str, Binding]:
        """Every unqualified name that can be used here, the nearest first."""
        found: dict[str, Binding] = {}
        for names in (*(scope.names for scope in self.outwards()), _predefined(timed)):
            for text, binding in names.items():
                found.setdefault(text, binding)
        return found

    def find(self, text: str, timed: bool = False, _seen: tuple[Binding, ...] = ()) -> Reference | Miss:
        first, *rest = text.split("::")
        scope: Scope | None = self
        while scope and first not in scope.names:
            scope = scope.parent
        binding = scope.names[first] if scope else _predefined(timed).get(first)
        if binding is None:
            return Miss(Obstacle.UNDEFINED)
        path: tuple[Binding, ...] = ()
        for part in rest:
            if binding.kind is Kind.BROKEN:
                break
            path += (binding,)
            members = self.members(binding, _seen)
            if members is None:
                return Miss(Obstacle.NOT_A_MODULE, path)
            if part not in members.names:
                return Miss(Obstacle.UNDEFINED, path)
            if binding.kind is Kind.INSTANCE or members not in self.outwards():
                if binding.kind is Kind.MODULE and has_parameters(binding):
                    return Miss(Obstacle.NEEDS_INSTANCE, path)
                if part not in members.exported:
                    return Miss(Obstacle.PRIVATE, path)
            binding = members.names[part]
        return Reference(binding, path)

    def members(self, binding: Binding, _seen: tuple[Binding, ...] = ()) -> Scope | None:
        """The scope of a module, or of the module that an instance is made from."""
        if binding.kind is not Kind.INSTANCE or binding in _seen:
            return self.modules.get(binding)
        instance = binding.declarations[0]
        assert isinstance(instance, n.Instance)
        module = self.homes[binding].find(instance.module.text, False, (*_seen, binding))
        return self.modules.get(module.binding) if isinstance(module, Reference) else None

    def is_constant(self, text: str) -> bool:
        if "::" in text:
            return True
        scope: Scope | None = self
        while scope:
            if binding := scope.names.get(text):
                return binding.matches_itself
            scope = scope.parent
        return False


def has_parameters(module: Binding) -> bool:
    declaration = module.declarations[0]
    return isinstance(declaration, n.Module) and bool(declaration.parameters)


def _predefined(timed: bool) -> dict[str, Binding]:
    return _PREDEFINED_WHEN_TIMED if timed else _PREDEFINED
