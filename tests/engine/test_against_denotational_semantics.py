from hypothesis import given, settings

from tests.engine.denotational import meaning, property_violations, refinement_violations
from tests.engine.random_processes import CHANNELS, MODELS, PROPERTIES, finite_processes, text
from tests.engine.running import results


def assert_agrees(found, violations):
    violations = set(violations)
    assert found.verdict == ("fail" if violations else "pass"), found.text
    if violations:
        counterexample = found.counterexample
        assert (counterexample.kind, counterexample.trace) in violations
        assert len(counterexample.trace) == min(len(trace) for _, trace in violations)


@settings(max_examples=200)
@given(finite_processes, finite_processes)
def test_refinement_has_the_oracles_verdict_and_a_shortest_counterexample(p, q):
    # Unrelated processes differ at once, so each is also compared with ones that are made from both.
    pairs = [(p, q), (("|~|", p, q), ("[]", p, q)), (("[]", p, q), ("[>", p, q)), (("/\\", p, q), p)]
    cases = [(spec, model, impl) for spec, impl in pairs for model in MODELS]
    script = CHANNELS + "".join(
        f"assert {text(spec)} [{model}= {text(impl)}\n" for spec, model, impl in cases
    )
    for found, (spec, model, impl) in zip(results(script), cases, strict=True):
        assert_agrees(found, refinement_violations(meaning(spec), model, meaning(impl)))


@settings(max_examples=200)
@given(finite_processes)
def test_properties_have_the_oracles_verdict_and_a_shortest_counterexample(p):
    script = CHANNELS + "".join(f"assert {text(p)} :[{name} [{model}]]\n" for name, model in PROPERTIES)
    for found, (name, model) in zip(results(script), PROPERTIES, strict=True):
        assert_agrees(found, property_violations(meaning(p), name, model))
