import re

import pytest

from faultlens.cspm.editing.renaming import CannotRename
from tests.cspm.editing.marked import Project

SCRIPT = """\
datatype Detection = IN | OUT
channel detectors, dd : Detection
DEVICE = detectors?seen -> dd!seen -> DEVICE
"""
STUDY = """\
model "main.csp"
define STUCK = dd.OUT -> STUCK
hazard MISSED "Missed": DEVICE [T= DEVICE
state last = OUT
    on dd.value becomes value
invariant CLEAR in DEVICE
    holds last == OUT
fault WRONG in DEVICE
    replace dd!seen at DEVICE
    with dd.OUT
    decision accept hazard MISSED "dd is watched"
fault STALE in DEVICE
    extend Detection with UNSURE
    add dd.UNSURE -> STUCK beside dd.IN -> dd.IN
fault LOST in DEVICE
    omit dd
"""
TREE = """\
model "main.csp"
event crash "Crash" = ecand(present, `go ahead`)
condition present "Train present" = e2c(enter) until dd.OUT
condition `go ahead` = e2c(clear)
event enter on detectors.IN
controllable event clear on dd.OUT
verify DEVICE
"""


def project(key, old, new):
    texts = {"csp": SCRIPT, "fmea": STUDY, "ft": TREE}
    assert old in texts[key]
    return Project(**{**texts, key: texts[key].replace(old, new, 1)})


def marking(key, marked):
    return project(key, marked.replace("$0", ""), marked)


@pytest.mark.parametrize(
    ("key", "marked", "expected"),
    [
        ("fmea", "WRONG in $0DEVICE", "[DEVICE] = detectors?seen -> dd!seen -> DEVICE"),
        ("fmea", "at $0DEVICE", "[DEVICE] = detectors?seen -> dd!seen -> DEVICE"),
        ("fmea", "dd!$0seen", "DEVICE = detectors?[seen] -> dd!seen -> DEVICE"),
        ("fmea", "with dd.$0OUT", "datatype Detection = IN | [OUT]"),
        ("fmea", "beside $0dd", "channel detectors, [dd] : Detection"),
        ("fmea", "-> $0STUCK beside", "define [STUCK] = dd.OUT -> STUCK"),
        ("fmea", "dd.$0UNSURE", "extend Detection with [UNSURE]"),
        ("fmea", "accept hazard $0MISSED", 'hazard [MISSED] "Missed": DEVICE [T= DEVICE'),
        ("fmea", "holds $0last", "state [last] = OUT"),
        ("fmea", "becomes $0value", "on dd.[value] becomes value"),
        ("ft", "ecand($0present", 'condition [present] "Train present" = e2c(enter) until dd.OUT'),
        ("ft", "present, `go$0 ahead`", "condition [`go ahead`] = e2c(clear)"),
        ("ft", "on $0detectors", "channel [detectors], dd : Detection"),
        ("ft", "verify $0DEVICE", "[DEVICE] = detectors?seen -> dd!seen -> DEVICE"),
    ],
)
def test_definition(key, marked, expected):
    assert marking(key, marked).definition() == expected


@pytest.mark.parametrize(
    ("key", "marked", "old"),
    [
        ("csp", "detectors, $0dd", "dd"),
        ("csp", "$0DEVICE =", "DEVICE"),
        ("csp", "?$0seen", "seen"),
        ("csp", "datatype $0Detection", "Detection"),
        ("ft", "until dd.$0OUT", "OUT"),
        ("fmea", "hazard $0MISSED", "MISSED"),
        ("fmea", "state $0last", "last"),
        ("ft", "e2c($0clear", "clear"),
    ],
)
def test_rename_reaches_every_file_but_no_label(key, marked, old):
    expected = {
        language: re.sub(rf'(?<!")\b{old}\b', "fresh", text)
        for language, text in {"csp": SCRIPT, "fmea": STUDY, "ft": TREE}.items()
    }
    assert marking(key, marked).renamed("fresh") == expected


def test_a_node_may_take_any_name_but_that_of_another():
    assert "e2c(`all clear`)" in marking("ft", "e2c($0clear").renamed("all clear")["ft"]
    with pytest.raises(CannotRename, match="clash"):
        marking("ft", "e2c($0clear").renamed("enter")


def test_a_rename_in_the_script_must_not_clash_in_the_study():
    with pytest.raises(CannotRename, match="clash"):
        marking("csp", "$0DEVICE =").renamed("STUCK")


def test_a_parameter_is_not_the_node_of_the_same_name():
    tree = Project(ft="parameter pump = 0.1\nbasic pump probability $0pump\ngate top = or(pump, pump)")
    assert tree.references() == ["parameter [pump] = 0.1", "basic pump probability [pump]"]


@pytest.mark.parametrize(
    ("key", "old", "new", "expected"),
    [
        ("fmea", "with dd.OUT", "with dd.$0", ["IN", "OUT", "UNSURE"]),
        ("fmea", "omit dd", "occurs p$0", ["persistent", "repairable"]),
        ("fmea", "omit dd", "omi$0", ["omit"]),
        ("fmea", "fault LOST in DEVICE", "fault LOST in DE$0", ["DEVICE"]),
        ("fmea", "fault LOST in DEVICE", "enu$0", ["enumerate"]),
        ("fmea", 'hazard MISSED "dd is watched"', "hazard M$0", ["MISSED"]),
        ("ft", "on detectors.IN", "on detectors.$0", ["IN", "OUT"]),
        ("ft", "e2c(clear)", "e2c($0", ["crash", "enter", "clear", "c2e", "ecand", "timeout"]),
        ("ft", "verify DEVICE", "unobservable cond$0", ["condition"]),
    ],
)
def test_completion(key, old, new, expected):
    assert project(key, old, new).completions() == expected


def test_signature():
    assert Project(ft='gate g "a, (b" = atleast(2, $0').signature() == "atleast(least, [input, …]) -> gate"
    assert project("fmea", "omit dd", "omit dd.$0").signature() == "dd.[Detection]"


def test_outlines_links_and_hints():
    files = Project(SCRIPT, fmea=STUDY, ft=TREE)
    assert files.outline("fmea") == [
        *("process STUCK", "assertion MISSED", "variable last", "assertion CLEAR"),
        *("fault WRONG", "fault STALE", "fault LOST"),
    ]
    assert files.outline("ft") == [
        *("event crash", "condition present", "condition go ahead", "event enter", "event clear"),
        "assertion verify DEVICE",
    ]
    assert files.hints("ft") == [("present", "Train present")]
    for navigator in files.navigators[2:]:
        (link,) = navigator.links(navigator.path)
        assert (files.show(link.span), link.path) == ('model ["main.csp"]', files.sources["csp"].path)
