from collections import Counter

from faultlens.faults.derivation.deriving import derive
from faultlens.faults.results import Deviation
from tests.faults.studies import ENGINE, fault, run, study_of

MODEL = """
datatype Level = Low | High
channel read, report : Level
channel count : {0..2}
channel reset
LIMIT = 2
SENSOR = read.Low -> report.Low -> SENSOR [] read.High -> report.High -> reset -> SENSOR
COUNTER(k) = k < LIMIT & report?_ -> count!k -> COUNTER(k + 1) [] reset -> COUNTER(0)
SYS = SENSOR [| {| report, reset |} |] COUNTER(0)
"""
REQUIRE = "require R: nominal(SYS) [T= SYS\n"


def derived(model, text, every=False):
    return derive(study_of(model, REQUIRE + text), ENGINE, every_component=every)


def test_every_kind_of_fault_is_derived_and_every_one_can_be_written_in_the_file():
    found = derived(MODEL, "enumerate SENSOR, COUNTER")
    assert {each.deviation for each in found.faults} >= set(Deviation) - {Deviation.WRONG_STATE}
    adopted = study_of(MODEL, REQUIRE + "\n".join(each.text for each in found.faults))
    assert adopted.diagnostics == ()
    assert [each.info.changes[0].after for each in adopted.faults] == [
        each.changes[0].after for each in found.faults
    ]


def test_the_flag_finds_the_components():
    assert {each.component for each in derived(MODEL, "", every=True).faults} == {"SENSOR", "COUNTER"}


def test_names_stay_when_other_lines_change():
    before = {each.name: each.label for each in derived(MODEL, "enumerate SENSOR").faults}
    edited = "-- A comment\n" + MODEL.replace("SENSOR = ", "SENSOR = count.0 -> report.Low -> SENSOR\n  [] ")
    after = {each.name: each.label for each in derived(edited, "enumerate COUNTER, SENSOR").faults}
    assert before.items() <= after.items()


def test_equal_mutants_are_one_fault_and_a_written_one_keeps_its_name():
    model = "channel a, b\nP = b -> a -> a -> P\nSYS = P"
    found = derived(model, "enumerate P\n" + fault("replace b -> a with a -> b", name="Mine"))
    kinds = Counter((each.deviation, each.channel) for each in found.faults)
    assert kinds[Deviation.LOST_EVENT, "a"] == kinds[Deviation.REPEATED_EVENT, "a"] == 1
    cells = {(each.deviation, each.channel): each for each in found.coverage}
    assert cells[Deviation.SWAPPED_EVENTS, "b"].faults == ("Mine",)
    assert cells[Deviation.SWAPPED_EVENTS, "a"].faults == () and cells[Deviation.SWAPPED_EVENTS, "a"].note


def test_an_excluded_fault_is_not_judged_but_is_accounted_for():
    name = next(
        each.name for each in derived(MODEL, "enumerate SENSOR").faults if each.label == "Does nothing"
    )
    result = run(MODEL, f'{REQUIRE}enumerate SENSOR\nexclude {name} "It has a watchdog"\nexclude Gone "Old"')
    assert name not in [each.fault.name for each in result.faults]
    assert [(each.fault.name, each.reason) for each in result.exclusions] == [(name, "It has a watchdog")]
    assert [each.excluded for each in result.coverage if each.excluded] == [(name,)]
    assert [each.code for each in result.diagnostics] == ["stale-exclusion"]


def test_an_error_in_a_generated_mutant_is_no_error_of_the_users():
    result = run(MODEL, REQUIRE + "enumerate COUNTER")
    assert "unknown" in {each.effect for each in result.faults}
    assert {each.severity for each in result.diagnostics} == {"warning"}
