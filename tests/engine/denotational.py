"""An oracle that shares nothing with the engine: the denotational semantics of finite processes.

A meaning maps each trace to what may be observed after it: the sets of events that stable states offer,
and DIVERGES. A process is a nested tuple, as `random_processes` makes it.
"""

from collections import defaultdict

TICK = "✓"
DIVERGES = "diverges"


def meaning(process):
    operator, *arguments = process
    arguments = [meaning(argument) if isinstance(argument, tuple) else argument for argument in arguments]
    result = defaultdict(set)
    for trace, observations in _CLAUSES[operator](*arguments):
        result[trace] |= set(observations)
    return dict(result)


def _offers(observations):
    return observations - {DIVERGES}


def _diverges(*observations):
    return {DIVERGES} & set().union(*observations)


def _both(first, second, combine):
    return {combine(a, b) for a in _offers(first) for b in _offers(second)} | _diverges(first, second)


def _later(p):
    return [(trace, seen) for trace, seen in p.items() if trace]


def _unless(observations, events):
    return {offer for offer in _offers(observations) if not offer & events} | _diverges(observations)


def _prefix(event, p):
    return [((), [frozenset([event])]), *(((event, *trace), seen) for trace, seen in p.items())]


def _sequence(p, q):
    for trace, seen in p.items():
        if TICK in trace:
            yield from ((trace[:-1] + rest, after) for rest, after in q.items())
        else:
            yield trace, _unless(seen, {TICK})


def _interrupt(p, q):
    for trace, seen in p.items():
        if TICK in trace:
            yield trace, seen
        else:
            yield trace, _both(seen, q[()], frozenset.union)
            yield from ((trace + rest, after) for rest, after in _later(q))


def _throw(p, events, q):
    for trace, seen in p.items():
        if not events & set(trace):
            yield trace, seen
        elif not events & set(trace[:-1]):
            yield from ((trace + rest, after) for rest, after in q.items())


def _merges(s, t, shared):
    if not s and not t:
        yield ()
    if s and s[0] not in shared:
        yield from ((s[0], *rest) for rest in _merges(s[1:], t, shared))
    if t and t[0] not in shared:
        yield from ((t[0], *rest) for rest in _merges(s, t[1:], shared))
    if s and t and s[0] == t[0] and s[0] in shared:
        yield from ((s[0], *rest) for rest in _merges(s[1:], t[1:], shared))


def _parallel(p, events, q):
    shared = events | {TICK}
    for s, first in p.items():
        for t, second in q.items():
            seen = _both(first, second, lambda a, b: (a & b) | ((a | b) - shared))
            yield from ((trace, seen) for trace in _merges(s, t, shared))


def _confined(p, alphabet):
    allowed = alphabet | {TICK}
    return {
        trace: {offer & allowed for offer in _offers(seen)} | _diverges(seen)
        for trace, seen in p.items()
        if set(trace) <= allowed
    }


def _rename(p, pairs):
    def image(event):
        return [new for old, new in pairs if old == event] or [event]

    for trace, seen in p.items():
        images = [()]
        for event in trace:
            images = [(*done, new) for done in images for new in image(event)]
        offers = {frozenset(new for event in offer for new in image(event)) for offer in _offers(seen)}
        yield from ((renamed, offers | _diverges(seen)) for renamed in images)


_CLAUSES = {
    "STOP": lambda: [((), [frozenset()])],
    "SKIP": lambda: _prefix(TICK, meaning(("STOP",))),
    "DIV": lambda: [((), [DIVERGES])],
    "->": _prefix,
    "|~|": lambda p, q: [*p.items(), *q.items()],
    "[]": lambda p, q: [((), _both(p[()], q[()], frozenset.union)), *_later(p), *_later(q)],
    "[>": lambda p, q: [((), _diverges(p[()])), *_later(p), *q.items()],
    ";": _sequence,
    "/\\": _interrupt,
    "throw": _throw,
    "|||": lambda p, q: _parallel(p, frozenset(), q),
    "parallel": _parallel,
    "alphabetised": lambda p, a, b, q: _parallel(_confined(p, a), a & b, _confined(q, b)),
    "hide": lambda p, hidden: [
        (tuple(event for event in trace if event not in hidden), _unless(seen, hidden))
        for trace, seen in p.items()
    ],
    "rename": _rename,
}


def refinement_violations(specification, model, implementation):
    """Each kind of counterexample with its trace."""
    for trace, seen in implementation.items():
        prefixes = [trace[:length] for length in range(len(trace) + 1)]
        if model == "FD" and any(DIVERGES in specification.get(prefix, ()) for prefix in prefixes):
            continue
        if trace not in specification:
            yield "trace", trace
            continue
        if model == "FD" and DIVERGES in seen:
            yield "divergence", trace
        allowed = _offers(specification[trace])
        if model != "T" and any(not any(least <= offer for least in allowed) for offer in _offers(seen)):
            yield "refusal", trace


def property_violations(process, name, model):
    for trace, seen in process.items():
        if model == "FD" and DIVERGES in seen:
            yield "divergence", trace
        if name == "deadlock free" and frozenset() in seen:
            yield "deadlock", trace
        possible = {longer[-1] for longer in process if longer and longer[:-1] == trace}
        if name == "deterministic" and any(possible - offer for offer in _offers(seen)):
            yield "nondeterminism", trace
