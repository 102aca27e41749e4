"""Running a study's conditions on the fault-free model and on mutants."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice

from faultlens.cspm.syntax import nodes as n
from faultlens.engine.options import EngineOptions
from faultlens.engine.results import AssertionResult, Verdict
from faultlens.faults.activation import is_started, tolerance
from faultlens.faults.catalogue import Catalogue
from faultlens.faults.document import Condition
from faultlens.faults.fault import Fault
from faultlens.faults.injection import Laboratory, Mutant, declared, needs_isolation
from faultlens.faults.judgement import Trial, judge
from faultlens.faults.mutation.plan import Treatment, readings
from faultlens.faults.mutation.retelling import retold
from faultlens.faults.results import Effect, FaultResult, LevelEffect, Origin, Role
from faultlens.faults.vetting import blamed_on
from faultlens.source.diagnostics import InputError, Severity
from faultlens.source.limits import LimitReached

Experiment = tuple[Mapping[Fault, Treatment], Sequence[Condition]]
Prepared = tuple[Laboratory, Mutant] | InputError | LimitReached

_WORST = (Verdict.FAIL, Verdict.ERROR, Verdict.UNKNOWN, Verdict.PASS)


def unchecked(condition: Condition, cause: Exception | None = None) -> AssertionResult:
    """The result on a condition that could not be checked."""
    result = AssertionResult(
        condition.text, condition.span, Verdict.UNKNOWN, condition.name, reason=str(cause)
    )
    error = cause.diagnostic if isinstance(cause, InputError) else None if cause else condition.error
    return (
        replace(result, verdict=Verdict.ERROR, reason=error.message, diagnostics=(error,))
        if error
        else result
    )


def _assertions(conditions: Sequence[Condition]) -> list[n.Assertion]:
    return [condition.assertion for condition in conditions if condition.assertion]


def prepare(
    catalogue: Catalogue, experiments: Sequence[Experiment], options: EngineOptions
) -> list[Prepared]:
    """The mutants, in as few laboratories as can hold them."""
    laboratories: dict[object, Laboratory] = {}
    prepared: list[Prepared] = []
    for number, (treatments, conditions) in enumerate(experiments):
        assertions = _assertions(conditions)
        extensions = catalogue.needed_extensions(treatments, assertions)
        shared = frozenset((each.datatype.text, each.constructor.written) for each in extensions)
        key = number if any(needs_isolation(catalogue, fault) for fault in treatments) else shared
        if key not in laboratories:
            laboratories[key] = Laboratory(catalogue, extensions, options)
        try:
            for error in (error for fault in treatments for error in fault.errors):
                raise InputError(error)
            prepared.append((laboratories[key], laboratories[key].inject(treatments, assertions)))
        except (InputError, LimitReached) as error:
            prepared.append(error)
    return [_analysed(each) for each in prepared]


def _analysed(prepared: Prepared) -> Prepared:
    try:
        if isinstance(prepared, tuple):
            prepared[0].checker.use()
    except InputError as error:
        return error
    return prepared


def results_of(prepared: Prepared, conditions: Sequence[Condition]) -> Iterator[AssertionResult]:
    if not isinstance(prepared, tuple):
        yield from (unchecked(condition, prepared) for condition in conditions)
        return
    laboratory, mutant = prepared
    assertions = iter(mutant.assertions)
    for condition in conditions:
        if condition.assertion is None:
            yield unchecked(condition)
        else:
            result = retold(laboratory.checker.check(next(assertions)), laboratory.legend)
            yield replace(result, name=condition.name, text=condition.text, span=condition.span)


def check_sets(
    catalogue: Catalogue, sets: Sequence[Sequence[Fault]], condition: Condition, options: EngineOptions
) -> list[AssertionResult]:
    """One condition with each set of faults. The empty set is the fault-free model."""
    mutants = [readings(faults) for faults in sets]
    prepared = prepare(catalogue, [(declared(each), [condition]) for own in mutants for each in own], options)
    results = (result for each in prepared for result in results_of(each, [condition]))
    return [min(islice(results, len(own)), key=lambda each: _WORST.index(each.verdict)) for own in mutants]


class Judge:
    """Injects faults one at a time. `fault_free` has the verdict on each condition without them."""

    def __init__(
        self, catalogue: Catalogue, fault_free: Mapping[str, Verdict], options: EngineOptions
    ) -> None:
        self._catalogue = catalogue
        self._fault_free = fault_free
        self._options = options
        self._conditions = [
            each
            for each in catalogue.baseline.conditions
            if each.role is not Role.CONTRACT and fault_free.get(each.name, Verdict.FAIL) is not Verdict.FAIL
        ]

    def _reaching(self, fault: Fault) -> list[Condition]:
        usable = (each for each in self._conditions if self._fault_free[each.name] is not Verdict.ERROR)
        return [each for each in usable if each.assertion and self._catalogue.reaches(each.assertion, fault)]

    def _affected(self, fault: Fault) -> list[Condition]:
        """A wider type can change a process that has nothing to do with the component."""
        if self._catalogue.needed_extensions([fault], ()):
            return [each for each in self._conditions if self._fault_free[each.name] is not Verdict.ERROR]
        return self._reaching(fault)

    def judged(self, faults: Sequence[Fault]) -> list[FaultResult]:
        experiments = [(declared([fault]), self._affected(fault)) for fault in faults]
        prepared = prepare(self._catalogue, experiments, self._options)
        results = {
            fault: self._result(fault, each, conditions)
            for fault, each, (_, conditions) in zip(faults, prepared, experiments, strict=True)
        }
        tolerated = [fault for fault in faults if results[fault].effect is Effect.TOLERATED]
        watching = [({fault: Treatment.WATCHED}, self._reaching(fault)) for fault in tolerated]
        for fault, each in zip(tolerated, prepare(self._catalogue, watching, self._options), strict=True):
            if isinstance(each, tuple):
                results[fault] = replace(results[fault], tolerance=tolerance(each[0].checker, each[1]))
        return list(results.values())

    def _result(self, fault: Fault, prepared: Prepared, affected: Sequence[Condition]) -> FaultResult:
        checked = dict(zip(affected, results_of(prepared, affected), strict=True))
        reaching = self._reaching(fault)
        if isinstance(prepared, tuple) and (instance := prepared[1].instances.get(fault)):
            assertions = dict(zip(affected, prepared[1].assertions, strict=True))
            reaching = [
                each for each in reaching if is_started(prepared[0].checker, [assertions[each]], instance)
            ]
        trials = {}
        for condition in self._conditions:
            fault_free = self._fault_free[condition.name]
            same = AssertionResult(condition.text, condition.span, fault_free, condition.name)
            if fault_free is not Verdict.PASS:
                same = replace(same, reason="it is not decided without the fault either")
            faulty = checked.get(condition, same)
            trials[condition] = Trial(
                condition.name, condition.role, fault_free, faulty, condition in reaching
            )
        judgement = judge(list(trials.values()), fault.info.component)
        if (
            lost := self._catalogue.baseline.document.lost_condition
        ) and judgement.effect is Effect.TOLERATED:
            reason = f"the statement in line {lost.line} cannot be read, and may be a hazard"
            judgement = judgement._replace(effect=Effect.UNKNOWN, reason=reason)
        path = self._catalogue.baseline.document.source.path
        errors = (
            each
            for result in checked.values()
            if result.verdict is Verdict.ERROR
            for each in result.diagnostics
        )
        diagnostics = [blamed_on(fault, each, path) for each in errors]
        if fault.info.origin is not Origin.WRITTEN:
            # Nothing in the user's files is wrong.
            diagnostics = [replace(each, severity=Severity.WARNING) for each in diagnostics]
        return FaultResult(
            fault.info,
            judgement.effect,
            tuple(replace(trial.faulty, diagnostics=()) for trial in trials.values()),
            judgement.broken,
            judgement.hazards,
            judgement.reason,
            levels=self._levels(fault, trials),
            diagnostics=tuple(diagnostics[:1]),
            seconds=sum(result.seconds for result in checked.values()),
        )

    def _levels(self, fault: Fault, trials: Mapping[Condition, Trial]) -> tuple[LevelEffect, ...]:
        catalogue = self._catalogue
        effects = []
        for level in [*catalogue.baseline.levels, None] if catalogue.baseline.levels else ():
            own = [trial for condition, trial in trials.items() if catalogue.level_of(condition) is level]
            if level is None or any(trial.reaches for trial in own):
                found = judge(own, fault.info.component)
                name = level.specification.text if level else None
                effects.append(LevelEffect(name, found.effect, (*found.hazards, *found.broken)))
        return tuple(effects)
