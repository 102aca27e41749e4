"""Compositional minimisation: merging components, most promising first, before the whole is searched.

The order follows Crouzen and Lang, Smart reduction (2011): prefer groups in which much is hidden and little
merely interleaves. A merge never makes the whole larger, so a poor choice costs only its own time.
"""

from collections import Counter
from math import prod

from faultlens.cspm.terms import TAU
from faultlens.engine.goals import Outgrown
from faultlens.engine.kernel.merging import Merger
from faultlens.engine.network.components import Component
from faultlens.engine.network.rules import Network, Rule, Run
from faultlens.source.limits import Budget

_LARGEST_GROUP = 4
_SETUP_COST = 20
"""What preparing a merge costs for each rule, in transitions."""

_Group = tuple[Component, ...]


class Minimisation:
    """The network must be static and listed in full. `network` is as far as the merging has got."""

    def __init__(self, network: Network, budget: Budget) -> None:
        # Equal components share a table, but here each needs an identity of its own.
        self.network = Network([component.copy() for component in network.components], network.rules)
        self._budget = budget
        self._mergers: list[Merger] = []
        self._counts: dict[Component, Counter[int]] = {}
        self._scores: dict[_Group, float] = {}
        self._too_large: dict[_Group, int] = {}
        self._minimal: set[Component] = set()

    @property
    def changed(self) -> bool:
        return bool(self._mergers)

    def advance(self, largest: int, allowance: int) -> None:
        """Merges groups of up to `largest` transitions, until about `allowance` have been looked at."""
        while allowance > 0 and (group := self._best_group(largest)):
            members = tuple(self.network.components.index(component) for component in group)
            allowance -= _SETUP_COST * len(self.network.rules)
            try:
                merger = Merger(self.network, members, self._budget, largest)
            except Outgrown:
                self._too_large[group] = largest
                allowance -= largest // 2
                continue
            allowance -= merger.transitions
            self._mergers.append(merger)
            self.network = merger.merged
            self._minimal.add(self.network.components[-1])

    def lift(self, run: Run) -> Run:
        for merger in reversed(self._mergers):
            run = merger.lift(run)
        return run

    def _best_group(self, largest: int) -> _Group | None:
        components = self.network.components
        rules_of: list[list[Rule]] = [[] for _ in components]
        groups: dict[tuple[int, ...], None] = {}
        for rule in self.network.rules:
            for index, _ in rule.joins:
                rules_of[index].append(rule)
            if rule.event == TAU and len(rule.joins) <= _LARGEST_GROUP:
                groups[tuple(sorted([index for index, _ in rule.joins]))] = None
        best, best_score = None, 0.0
        for members in groups:
            self._budget.poll()
            group = tuple(components[index] for index in members)
            if self._too_large.get(group, 0) >= largest or (len(group) == 1 and group[0] in self._minimal):
                continue
            if len(group) == 1:
                return group
            if len(group) == len(components):
                continue
            if group not in self._scores:
                self._scores[group] = self._score(members, rules_of)
            if self._scores[group] > best_score:
                best, best_score = group, self._scores[group]
        return best

    def _score(self, members: tuple[int, ...], rules_of: list[list[Rule]]) -> float:
        components = self.network.components
        for index in members:
            if components[index] not in self._counts:
                self._counts[components[index]] = Counter(components[index].events)
        hidden = together = 0.0
        apart: dict[tuple[int, int], float] = {}
        moves: dict[tuple[tuple[int, int], ...], bool] = {}
        for rule in (rule for index in members for rule in rules_of[index]):
            own = tuple([join for join in rule.joins if join[0] in members])
            moves[own] = moves.get(own, True) and rule.event == TAU and len(own) == len(rule.joins)
        for own, is_hidden in moves.items():
            for index, event in own:
                apart[index, event] = self._counts[components[index]][event] / components[index].size
            share = prod(apart[join] for join in own)
            together += share
            hidden += share * is_hidden
        return (hidden / (together + 1e-9) + 1 - min(together / (sum(apart.values()) + 1e-9), 1)) / len(
            members
        )
