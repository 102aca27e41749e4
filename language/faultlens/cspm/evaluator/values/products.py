"""The sets that types are made of: products, and all sequences, subsets or maps over a set."""

import sys
from collections.abc import Callable, Iterable, Sequence
from itertools import combinations, product
from math import inf

from faultlens.cspm.evaluator.errors import EvaluationError
from faultlens.cspm.evaluator.values import Value, sets
from faultlens.cspm.evaluator.values.dotted import Completions, Data, Dots, completions, product_size
from faultlens.cspm.evaluator.values.sequences import listed
from faultlens.cspm.evaluator.values.sets import AnySet, SymbolicSet
from faultlens.cspm.evaluator.values.structures import Map, Tuple
from faultlens.cspm.evaluator.values.unfinished import Unfinished

# Any higher power of two is too large to count.
_LARGEST_EXPONENT = 1000


class Product(SymbolicSet):
    """`A.B`, whose members are `Dots`, or `(A, B)`, whose members are `Tuple`s."""

    generates_in_order = True

    def __init__(self, kind: type[Dots | Tuple], factors: Sequence[AnySet]) -> None:
        super().__init__(
            (kind, *map(sets.structure, factors)),
            product_size([sets.least(factor) for factor in factors]),
            product_size([sets.most(factor) for factor in factors]),
        )
        self.kind = kind
        self.factors = factors

    def __contains__(self, value: Value) -> bool:
        if type(value) is Unfinished:
            value = Tuple(value)
        if type(value) is not self.kind or len(value) != len(self.factors):
            return False
        return all(part in factor for part, factor in zip(value, self.factors, strict=True))

    def generate(self) -> Iterable[Value]:
        return map(self.kind, product(*map(sets.members, self.factors))) if self.most else ()

    def within(self, other: AnySet) -> bool:
        return isinstance(other, Product) and all(map(sets.evidently_within, self.factors, other.factors))

    def describe(self) -> Iterable[Value]:
        return [self.kind(self.factors)]


def tuple_product(*factors: AnySet) -> AnySet:
    return sets.simplest(Product(Tuple, factors))


def dot_product(*factors: AnySet) -> AnySet:
    return sets.simplest(Product(Dots, as_fields(*factors)))


def as_fields(*declared: AnySet) -> tuple[AnySet, ...]:
    """One set for each field: a set of dotted values stands for several."""
    return tuple([field for values in declared for field in _factors(values)])


def _factors(values: AnySet) -> Sequence[AnySet]:
    if not _is_dotted(values):
        return [values]
    if isinstance(values, Product):
        return values.factors
    rows = sets.explicit(values)
    columns = [frozenset(column) for column in zip(*rows, strict=False)]
    if rows and product_size([len(column) for column in columns]) != len(rows):
        message = "`{}` cannot give the fields of a channel or constructor, since it is not all of `{}`"
        raise EvaluationError("not-a-product", message, values, Dots(columns))
    return columns or [rows]


def _is_dotted(values: AnySet) -> bool:
    if isinstance(values, frozenset):
        return type(next(iter(values), None)) is Dots
    if isinstance(values, sets.Union):
        return _is_dotted(values.parts[0])
    if isinstance(values, sets.Filtered):
        return _is_dotted(values.base)
    return isinstance(values, Product) and values.kind is Dots


def subtype_clause(bare: Data, *declared: AnySet) -> AnySet:
    """`C.A.B` in a subtype. Fields that it leaves out keep their whole range."""
    if not declared:
        return completions(bare)
    given, ranges = as_fields(*declared), bare.constructor.field_sets()
    for values, allowed in zip(given, ranges, strict=False):
        if not sets.is_subset(values, allowed):
            message = "`{}` is out of range: there `{}` takes `{}`"
            raise EvaluationError("out-of-range", message, values, bare, allowed)
    return Completions(bare.constructor, [*given, *ranges[len(given) :]])


class _Family(SymbolicSet):
    """The result of `Seq`, `Set` or `Map`, or one of the sets `Char` and `Proc`."""

    def __init__(
        self,
        name: str,
        bases: Sequence[AnySet],
        size: Callable[[Callable[[AnySet], float]], float],
        contains: Callable[[Value], bool],
        generate: Callable[[], Iterable[Value]] = tuple,
    ) -> None:
        super().__init__((name, *map(sets.structure, bases)), size(sets.least), size(sets.most))
        self._name = name
        self._bases = bases
        self._contains = contains
        self._generate = generate

    def __contains__(self, value: Value) -> bool:
        return self._contains(value)

    def generate(self) -> Iterable[Value]:
        return self._generate()

    def within(self, other: AnySet) -> bool:
        if not isinstance(other, _Family) or other._name != self._name:
            return False
        return all(map(sets.evidently_within, self._bases, other._bases))

    def describe(self) -> Iterable[Value]:
        return [[self._name], Tuple(self._bases)] if self._bases else [[self._name]]


def _power(base: float, exponent: float) -> float:
    if exponent == inf and base > 1:
        return inf
    return product_size([base] * int(min(exponent, _LARGEST_EXPONENT)))


def sequences_over(base: AnySet) -> AnySet:
    if not sets.most(base):
        return frozenset([()])
    return _Family(
        "Seq",
        [base],
        lambda count: inf if count(base) else 1,
        lambda value: all(item in base for item in listed(value)),
    )


def subsets_of(base: AnySet) -> AnySet:
    def generate() -> Iterable[Value]:
        members = sets.members(base)
        return (
            frozenset(chosen) for size in range(len(members) + 1) for chosen in combinations(members, size)
        )

    return sets.simplest(
        _Family(
            "Set", [base], lambda count: _power(2, count(base)), lambda v: sets.is_subset(v, base), generate
        )
    )


def maps_between(keys: AnySet, values: AnySet) -> AnySet:
    def contains(value: Map) -> bool:
        return all(key in keys and item in values for key, item in value.entries.items())

    def generate() -> Iterable[Map]:
        options = [[(), *[((key, value),) for value in sets.members(values)]] for key in sets.members(keys)]
        return (Map([pair for pairs in chosen for pair in pairs]) for chosen in product(*options))

    return sets.simplest(
        _Family(
            "Map", [keys, values], lambda count: _power(count(values) + 1, count(keys)), contains, generate
        )
    )


def characters() -> AnySet:
    count = sys.maxunicode + 1
    return _Family("Char", [], lambda _: count, lambda _: True, lambda: map(chr, range(count)))


def all_processes() -> AnySet:
    return _Family("Proc", [], lambda _: inf, lambda _: True)
