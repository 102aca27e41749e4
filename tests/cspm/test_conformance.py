"""The quick part of `benchmarks/conformance.py`."""

import pytest

from benchmarks.conformance import check_script, objection, recorded_verdicts
from faultlens.source.limits import Limits


def test_libcspm_evaluator_suite(corpus):
    scripts = sorted((corpus / "cspm/libcspm/evaluator").glob("*/*.csp"))
    assert len(scripts) > 80
    assert {path for path in scripts if objection(path)} == {
        p for p in scripts if p.parent.name == "should_fail"
    }


@pytest.mark.parametrize(
    "part",
    [
        "RobinBially__CSPMJ",
        "dobrikov__cspmf",
        "itdojp__cspx",
        "tick-tock-CSP",
        "Philosophers/run_phil5",
        "priorityfiles",
        "simpletime",
        "ucs/chapter01",
        "ucs/chapter05",
        "ucs/chapter06",
        "ucs/chapter15",
    ],
)
def test_recorded_verdicts(corpus, part):
    outcomes = [
        outcome
        for file, records in recorded_verdicts(corpus / "cspm").items()
        if part in file
        for outcome in check_script(corpus / "cspm", file, records, Limits(seconds=120))
    ]
    assert outcomes
    assert [str(outcome) for outcome in outcomes if outcome.status not in ("agreed", "refuted")] == []
