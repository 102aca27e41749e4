import pytest

from faultlens.source.diagnostics import InputError
from tests.cspm.evaluator.scripts import prepare, unfolded

CHANNELS = """
datatype Kind = Plain | Rare
subtype Common = Plain
channel c : {0..3}
channel d : {0..1}.{0..1}
channel k : Common
channel number : Int
"""


def failure(work):
    with pytest.raises(InputError) as raised:
        work()
    return raised.value.diagnostic


def blamed(evaluator, span):
    return evaluator.model.script.sources[span.path].excerpt(span)


@pytest.mark.parametrize(
    ("expression", "code", "place", "message"),
    [
        ("1 + 4 / (2 - 2)", "division-by-zero", "4 / (2 - 2)", "Division by zero"),
        ("1 + head(tail(<1>))", "empty-sequence", "head(tail(<1>))", "The empty sequence has no head"),
        ("{d.1.2}", "out-of-range", "d.1.2", "`d.1.2` is out of range: field 2 of `d` takes `{0, 1}`"),
        ("mapLookup((| 1 => 2 |), 3)", "missing-key", "mapLookup((| 1 => 2 |), 3)", "The map has no key `3`"),
        ('error("a {b}")', "script-error", 'error("a {b}")', "a {b}"),
        ("let f(0) = 1 within f(2)", "no-match", "f(0) = 1", "No clause matches `f(2)`"),
        ("let <x> = <1, 2> within x", "no-match", "<x>", "`<1, 2>` does not match this pattern"),
        ("let x = x + 1 within x", "circular-definition", "x", "This value is defined in terms of itself"),
        ("let p = (1, 1 / 0) within member(p, {(1, 2)})", "division-by-zero", "1 / 0", "Division by zero"),
        ("let f(<0>^_) = 1 within f(<1 / 0>)", "division-by-zero", "1 / 0", "Division by zero"),
        ("elem(2, <1, 1 / 0>)", "division-by-zero", "1 / 0", "Division by zero"),
        ("let s = <head(s)> within head(s)", "circular-definition", "head(s)", "This value is defined"),
        ("{x | x <- Int}", "infinite-value", "Int", "`Int` is infinite, so its members cannot be listed"),
        ("#<1..>", "infinite-value", "#<1..>", "An infinite sequence cannot be listed"),
        ("{s | s <- Set({1..99})}", "too-large", "Set({1..99})", "`Set({1..99})` has more than 2,000,000"),
        ("<0..2000000000>", "too-large", "<0..2000000000>", "`<0..2000000000>` has more than 2,000,000"),
        ("let f(n) = f(n * n) within f(2)", "overflow", "n * n", "`4294967296 * 4294967296` does not fit"),
    ],
)
def test_an_error_in_a_value_has_its_place(expression, code, place, message):
    evaluator, node = prepare(expression, CHANNELS)
    error = failure(lambda: evaluator.value(node))
    assert (error.code, blamed(evaluator, error.span), error.message[: len(message)]) == (
        code,
        place,
        message,
    )


@pytest.mark.parametrize(
    ("process", "code", "place"),
    [
        ("c!4 -> STOP", "out-of-range", "!4"),
        ("c?x:{3, 4} -> STOP", "out-of-range", "?x:{3, 4}"),
        ("k.Rare -> STOP", "out-of-range", "k.Rare"),
        ("number?x -> STOP", "infinite-value", "?x"),
        ("c$x:{} -> STOP", "empty-choice", "c$x:{} -> STOP"),
        ("|~| x : {} @ STOP", "empty-choice", "|~| x : {} @ STOP"),
        ("STOP [c <-> d.0] STOP", "out-of-range", "STOP [c <-> d.0] STOP"),
    ],
)
def test_an_error_in_a_process_has_its_place(process, code, place):
    evaluator, node = prepare(process, CHANNELS)
    error = failure(lambda: unfolded(evaluator.process(node)).offers())
    assert (error.code, blamed(evaluator, error.span)) == (code, place)


def test_an_error_shows_the_calls_that_led_to_it():
    script = "share(n) = 6 / n\ntotal(s) = share(head(s))\nP(n) = c!total(<n>) -> STOP\nQ = c.0 -> P(0)"
    evaluator, node = prepare("Q", CHANNELS + script)
    [(_, after)] = unfolded(evaluator.process(node)).offers()
    error = failure(lambda: unfolded(after).offers())
    assert [(note.message, blamed(evaluator, note.span)) for note in error.notes] == [
        ("in `share(0)`", "share(head(s))"),
        ("in `total(<0>)`", "total(<n>)"),
        ("in `P(0)`", "P(n) = c!total(<n>) -> STOP"),
        ("in `Q`", "Q = c.0 -> P(0)"),
    ]


def test_an_error_that_waited_in_an_item_shows_the_calls_that_made_it():
    script = "pair(n) = (n, 6 / n)\nmake(n) = pair(n - 1)\nsecond((_, y)) = y"
    evaluator, node = prepare("second(make(1))", script)
    notes = [note.message for note in failure(lambda: evaluator.value(node)).notes]
    assert notes == ["in `pair(0)`", "in `make(1)`", "in `second((0, …))`"]


def test_a_long_chain_of_calls_keeps_its_ends():
    evaluator, node = prepare("f(5000)", "f(n) = if n == 0 then head(<>) else 1 + f(n - 1)")
    notes = [note.message for note in failure(lambda: evaluator.value(node)).notes]
    assert notes[:2] + notes[-2:] == ["in `f(0)`", "in `f(1)`", "in further calls", "in `f(5000)`"]


@pytest.mark.parametrize(
    "process",
    [
        "c.0 -> P(head(<>))",
        "c.0 -> c.9 -> STOP",
        "let h = head(<>) within c.0 -> (false & c.h -> STOP)",
        "let h = head(<>) within c.0 -> P(h)",
    ],
)
def test_an_error_waits_until_its_state_is_reached(process):
    evaluator, node = prepare(process, CHANNELS + "P(n) = c.n -> STOP")
    assert [evaluator.event_name(event) for event, _ in unfolded(evaluator.process(node)).offers()] == ["c.0"]
