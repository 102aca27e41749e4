"""What each state of a small graph can reach by hidden steps."""

from faultlens.cspm.terms import TAU
from faultlens.engine.compression.graph import Row
from faultlens.engine.goals import Outgrown
from faultlens.source.limits import Budget

_MOST_PAIRS = 1_000_000


class Closures:
    """Raises Outgrown where the closures would be too large to keep."""

    def __init__(self, rows: list[Row], budget: Budget) -> None:
        hidden = [[target for event, target in row if event == TAU] for row in rows]
        self.reached: list[frozenset[int]] = []
        looping = set()
        allowance = _MOST_PAIRS
        for state in range(len(rows)):
            budget.poll()
            seen = set(hidden[state])
            queue = list(seen)
            for member in queue:
                fresh = [target for target in hidden[member] if target not in seen]
                seen.update(fresh)
                queue.extend(fresh)
            if state in seen:
                looping.add(state)
            self.reached.append(frozenset(seen | {state}))
            allowance -= len(queue)
            if allowance < 0:
                raise Outgrown
        self.divergent = [not looping.isdisjoint(reached) for reached in self.reached]
