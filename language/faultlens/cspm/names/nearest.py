"""The name that a misspelt one was probably meant to be."""

from collections.abc import Iterable


def nearest_name(written: str, candidates: Iterable[str]) -> str | None:
    """The closest candidate, if any is close enough to be a slip. Of equally close ones, the first."""
    folded = written.lower()
    letters = set(folded)
    # Any two names of one letter are one edit apart, so there only a change of case counts.
    allowed = (len(written) + 2) // 4
    best = None
    for candidate in candidates:
        if abs(len(candidate) - len(written)) > allowed or candidate == written:
            continue
        other = candidate.lower()
        if len(letters.difference(other)) > allowed:
            continue
        distance = _edit_distance(folded, other, allowed)
        if distance <= allowed:
            best, allowed = candidate, distance - 1
    return best


def _edit_distance(one: str, other: str, limit: int) -> int:
    """Insertions, deletions, replacements and swaps of neighbours; any figure above `limit` once past it."""
    before: list[int] = []
    last = list(range(len(other) + 1))
    for i, letter in enumerate(one, 1):
        row = [i]
        for j, counterpart in enumerate(other, 1):
            cost = min(last[j] + 1, row[-1] + 1, last[j - 1] + (letter != counterpart))
            if i > 1 and j > 1 and letter == other[j - 2] and one[i - 2] == counterpart:
                cost = min(cost, before[j - 2] + 1)
            row.append(cost)
        if min(row) > limit:
            return limit + 1
        before, last = last, row
    return last[-1]
