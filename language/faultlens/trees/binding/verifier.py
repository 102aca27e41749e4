"""Checks a process of the model against monitors made from the tree."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations, islice

from faultlens.cspm.evaluator.evaluator import Evaluator
from faultlens.cspm.model import Model, analyse
from faultlens.cspm.syntax import nodes as n
from faultlens.cspm.syntax.fragments import generated, parse_declarations
from faultlens.engine.checker import Checker
from faultlens.engine.results import AssertionResult, Verdict
from faultlens.source.diagnostics import InputError
from faultlens.source.limits import Budget, LimitReached
from faultlens.trees.binding.bound import BoundModel
from faultlens.trees.binding.observer import Observer
from faultlens.trees.model import Node, TreeModel, Verification
from faultlens.trees.options import TreeOptions

_MAX_MONITORED_EVENTS = 2000
Faults = tuple[str, ...]


class Verifier:
    """For one `verify` line. Its methods may raise `InputError` and `LimitReached`."""

    def __init__(self, tree: TreeModel, bound: BoundModel, line: Verification, options: TreeOptions) -> None:
        self._tree = tree
        self._bound = bound
        self._line = line
        self._options = options
        self.budget = Budget(options.engine.limits)
        self._has_few_events = self._count_events()

    def observer(self) -> Observer:
        return Observer(self._tree, self._bound)

    @cached_property
    def fault_sets(self) -> list[Faults]:
        """What to inject in turn.

        A fault with a standard chart may stay away, so those go in together. The others can mask each other,
        so each combination of them is tried, up to the order.
        """
        study = self._bound.study
        if study is None or not self._line.with_faults:
            return [()]
        from faultlens.faults.document import Timing

        certain = [
            each.name for each in study.faults if each.statement.timing in (Timing.ALWAYS, Timing.CHART)
        ]
        optional = [each.name for each in study.faults if each.name not in certain]
        wanted = self._options.order or study.document.order or 1
        order = len(certain) if wanted == "all" else wanted
        sets: dict[Faults, None] = {(): None}
        for size in range(min(order, len(certain)) + 1):
            for chosen in combinations(certain, size):
                self.budget.poll()
                sets[(*chosen, *optional)] = None
        return list(sets)

    def search(self, test: Callable[[Observer], str]) -> tuple[AssertionResult, Faults]:
        """Fails if the process can do an event that passes the test, and says with which faults."""
        observer = self.observer()
        monitor, of_all_events = observer.name("MONITOR"), self._has_few_events
        text = observer.monitor(monitor, test(observer), of_all_events=of_all_events)
        return self._first_failure(
            text + observer.assertion(self._line.process, monitor, of_all_events=of_all_events)
        )

    def can_perform(self, node: Node) -> Verdict:
        """`pass` if the process can visibly do one of the events that a node is bound to."""
        observer = self.observer()
        process, chosen = observer.text(self._line.process), observer.event_set(node)
        text = observer.monitor(observer.name("MONITOR"), "false", of_all_events=False)
        verdict = self._first_failure(f"{text}\nassert SKIP [T= ({process}) |\\ {chosen}\n")[0].verdict
        return {Verdict.FAIL: Verdict.PASS, Verdict.PASS: Verdict.FAIL}.get(verdict, verdict)

    def at_last_event(
        self, tests: Callable[[Observer], list[str]], trace: Sequence[str], faults: Faults
    ) -> list[bool]:
        """The values of tests at the last event of a trace."""
        observer = self.observer()
        values = f"<{', '.join(f'({test})' for test in tests(observer))}>"
        text = observer.monitor(observer.name("MONITOR"), "false", of_all_events=False)
        states = [observer.name("state", str(step)) for step in range(len(trace))]
        lines = [f"{states[0]} = {observer.initial}"]
        lines += [
            f"{later} = {observer.name('after')}({state}, {event})"
            for state, later, event in zip(states, states[1:], trace, strict=False)
        ]
        lines += [f"{observer.name('tests')}({observer.now}, {observer.event}) = {values}"]
        # Each state is asked for in turn, so that none needs a recursion as deep as the trace is long.
        lines += [f"print {state}" for state in states] + [
            f"print {observer.name('tests')}({states[-1]}, {trace[-1]})"
        ]
        model, declarations = self._analysed(text + "\n".join(lines), faults)
        evaluator = Evaluator(model)
        evaluator.budget = self.budget
        outcome: object = ()
        for declaration in declarations:
            if isinstance(declaration, n.Print):
                if errors := model.errors_reached(declaration):
                    raise InputError(errors[0])
                outcome = evaluator.value(declaration.expression)
        return [bool(value) for value in outcome] if isinstance(outcome, tuple) else []

    def _first_failure(self, text: str) -> tuple[AssertionResult, Faults]:
        outcomes = []
        for faults in self.fault_sets:
            model, declarations = self._analysed(text, faults)
            (assertion,) = (each for each in declarations if isinstance(each, n.Assertion))
            outcomes.append((Checker(model, self._options.engine).check(assertion, self.budget), faults))
            if outcomes[-1][0].verdict is Verdict.FAIL:
                return outcomes[-1]
        result, faults = next((each for each in outcomes if each[0].verdict is not Verdict.PASS), outcomes[0])
        if result.verdict is Verdict.ERROR and any(
            each.span == self._line.span for each in result.diagnostics
        ):
            self._evaluate_bindings()
        states, transitions = (
            sum(each.states for each, _ in outcomes),
            sum(each.transitions for each, _ in outcomes),
        )
        return replace(result, states=states, transitions=transitions), faults

    def _evaluate_bindings(self) -> None:
        """Raises a binding's error at its own place. In a monitor, all is blamed on the `verify` line."""
        evaluator = Evaluator(self._bound.model)
        evaluator.budget = self.budget
        for node in self._tree.nodes.values():
            for fragment in (*node.starts, *node.ends):
                if fragment not in self._bound.errors:
                    evaluator.event_set(self._bound.expressions[fragment])

    def _analysed(self, text: str, faults: Faults) -> tuple[Model, Sequence[n.Declaration]]:
        self.budget.poll()
        declarations, errors = parse_declarations(generated(text, self._line.span))
        if errors:
            raise InputError(errors[0])
        script, study = self._bound.script, self._bound.study
        if study and faults:
            from faultlens.faults.injection import model_with_faults

            return model_with_faults(study, declarations, faults)
        return analyse(script.derive([*script.declarations, *declarations])), declarations

    def _count_events(self) -> bool:
        """A monitor that lists all events makes the cheapest specification, but only if they are few."""
        if not self.observer().is_predefined("Events"):
            return False
        model, (declaration,) = self._analysed("print Events", ())
        if not isinstance(declaration, n.Print) or model.diagnostics:
            return False
        evaluator = Evaluator(model)
        evaluator.budget = self.budget
        try:
            events = evaluator.event_set(declaration.expression)
            return next(islice(events, _MAX_MONITORED_EVENTS, None), None) is None
        except (InputError, LimitReached):
            return False
