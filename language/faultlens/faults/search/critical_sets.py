"""The minimal critical sets of one hazard.

Sets are tried by size, and never one that has a critical subset. A set counts as critical only after its own
check, and no set counts as safe because a superset is: faults that are always present can mask each other.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import Protocol

from faultlens.engine.results import AssertionResult, Verdict
from faultlens.faults.catalogue import Catalogue
from faultlens.faults.document import Condition
from faultlens.faults.fault import Fault
from faultlens.faults.results import CriticalSet, FaultInfo, FaultResult, HazardResult
from faultlens.faults.search.candidates import FaultSet, candidates, extensions
from faultlens.faults.search.hazard_tree import tree_text
from faultlens.faults.search.survey import can_be_free, can_survey

MOST_COMBINATIONS = 20_000
"""How many sets of two or more faults are checked for one hazard before the search gives up."""


class Workers(Protocol):
    def check_sets(self, hazard: str, sets: Sequence[tuple[FaultInfo, ...]]) -> list[AssertionResult]: ...

    def survey(
        self, hazard: str, present: tuple[FaultInfo, ...], free: tuple[FaultInfo, ...], order: int
    ) -> tuple[tuple[str, ...], ...] | None: ...


class HazardSearch:
    def __init__(self, hazard: Condition, order: int, alone: Sequence[FaultResult], workers: Workers) -> None:
        self._hazard = hazard
        self._order = order
        self._alone = alone
        self._workers = workers
        self._infos = {result.fault.name: result.fault for result in alone}
        self._position = {name: index for index, name in enumerate(self._infos)}
        self._critical: dict[FaultSet, AssertionResult] = {}
        self._undecided: dict[FaultSet, str] = {}
        self._checked = 0
        self._gave_up = False

    def run(
        self, fault_free: AssertionResult, resolve: Callable[[list[FaultInfo]], tuple[Catalogue, list[Fault]]]
    ) -> HazardResult:
        self._record(frozenset(), fault_free)
        if fault_free.verdict in (Verdict.FAIL, Verdict.ERROR):
            return self._result(cut_by_order=False)
        usable = []
        for result in self._alone:
            check = next((each for each in result.checks if each.name == self._hazard.name), None)
            if check is None:
                self._undecided[frozenset({result.fault.name})] = result.reason or ""
                continue
            self._record(frozenset({result.fault.name}), check)
            if check.verdict is not Verdict.FAIL:
                usable.append(result.fault)
        assertion = self._hazard.assertion
        assert assertion is not None
        catalogue, faults = resolve(usable)
        pool = [f for f in faults if catalogue.reaches(assertion, f) or catalogue.needed_extensions([f], ())]
        free = (
            [fault for fault in pool if can_be_free(catalogue, fault)]
            if can_survey(catalogue, assertion, pool)
            else []
        )
        names = [fault.name for fault in pool]
        self._combine([fault.name for fault in pool if fault not in free], [fault.name for fault in free])
        larger = extensions(frozenset(), names, self._order + 1, list(self._critical))
        return self._result(cut_by_order=next(larger, None) is not None)

    def _record(self, faults: FaultSet, result: AssertionResult) -> None:
        self._checked += 1
        if result.verdict is Verdict.FAIL:
            self._critical[faults] = result
        elif result.verdict is not Verdict.PASS:
            self._undecided[faults] = result.reason or ""

    def _listed(self, faults: FaultSet | Sequence[str]) -> tuple[str, ...]:
        return tuple(sorted(faults, key=self._position.__getitem__))

    def _described(self, faults: FaultSet | Sequence[str]) -> tuple[FaultInfo, ...]:
        return tuple(self._infos[name] for name in self._listed(faults))

    def _combine(self, rigid: list[str], free: list[str]) -> None:
        @cache
        def seeds(present: FaultSet) -> list[FaultSet] | None:
            if len(free) < 2:
                return None
            order = min(self._order - len(present), len(free))
            found = self._workers.survey(
                self._hazard.name, self._described(present), self._described(free), order
            )
            return None if found is None else [frozenset(seed) for seed in found]

        allowance = MOST_COMBINATIONS
        for size in range(2, min(self._order, len(rigid) + len(free)) + 1):
            wanted: dict[FaultSet, None] = {}
            for each in candidates(rigid, free, size, list(self._critical), seeds):
                wanted[each] = None
                if len(wanted) > allowance:
                    self._gave_up = True
                    return
            allowance -= len(wanted)
            results = self._workers.check_sets(self._hazard.name, [self._described(each) for each in wanted])
            for each, result in zip(wanted, results, strict=True):
                self._record(each, result)

    def _in_order(self, sets: Sequence[FaultSet]) -> list[FaultSet]:
        return sorted(sets, key=lambda each: (len(each), sorted(map(self._position.__getitem__, each))))

    def _result(self, *, cut_by_order: bool) -> HazardResult:
        hazard = self._hazard
        critical = tuple(
            CriticalSet(
                self._listed(each),
                self._critical[each],
                bool(each) and all(self._infos[name].accepts(hazard.name) for name in each),
            )
            for each in self._in_order(list(self._critical))
        )
        undecided = self._in_order(list(self._undecided))
        reason = None
        if undecided:
            first = " + ".join(self._listed(undecided[0])) or "the fault-free model"
            reason = f"{first} is undecided: {self._undecided[undecided[0]]}"
        elif self._gave_up:
            reason = f"there are more than {MOST_COMBINATIONS:,} combinations to check"
        elif cut_by_order:
            reason = f"combinations of more than {self._order} fault{'s' * (self._order != 1)} were not tried"
        result = HazardResult(
            hazard.name,
            hazard.span,
            self._order,
            reason is None,
            critical,
            tuple(map(self._listed, undecided)),
            hazard.label,
            reason,
            bool(undecided) or self._gave_up,
            self._checked,
        )
        return replace(result, tree=tree_text(result, self._infos))
