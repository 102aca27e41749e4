import pytest

from faultlens.source.limits import Budget, LimitReached, Limits
from tests.cspm.evaluator.scripts import evaluate, prepare

LIBRARY = """
take(0, _) = <>
take(n, <x>^xs) = <x>^take(n - 1, xs)
from(n) = <n>^from(n + 1)
sieve(<p>^xs) = <p>^sieve(<x | x <- xs, x % p != 0>)
zipWith(f, <x>^xs, <y>^ys) = <f(x, y)>^zipWith(f, xs, ys)
map(_, <>) = <>
map(f, <x>^xs) = <f(x)>^map(f, xs)
sum(<>) = 0
sum(<x>^xs) = x + sum(xs)
foldl(_, total, <>) = total
foldl(f, total, <x>^xs) = foldl(f, f(total, x), xs)
reverse(<>) = <>
reverse(<x>^xs) = reverse(xs)^<x>
choose(condition, yes, no) = if condition then yes else no
factorial(n) = choose(n == 0, 1, n * factorial(n - 1))
ones = <1>^ones
nth(<x>^_, 0) = x
nth(<_>^xs, n) = nth(xs, n - 1)
foldr(f, last, xs) = if null(xs) then last else f(head(xs), foldr(f, last, tail(xs)))
front(xs) = (not null(xs), head(xs))
table = <if i < 2 then i else nth(table, i - 1) + nth(table, i - 2) | i <- <0..60>>
first(x)(_) = x
second(_)(y) = y
datatype List = Nil | Cons.Int.List
build(n) = if n == 0 then Nil else Cons.n.build(n - 1)
"""


@pytest.mark.parametrize(
    ("expression", "shown"),
    [
        ("take(3, from(5))", "<5, 6, 7>"),
        ("take(2, ones)", "<1, 1>"),
        ("take(6, sieve(<2..>))", "<2, 3, 5, 7, 11, 13>"),
        ("take(3, concat(<<n, n> | n <- <1..>>))", "<1, 1, 2>"),
        ("take(3, <(x, y) | x <- <1, 2>, y <- <7..>>)", "<(1, 7), (1, 8), (1, 9)>"),
        (
            "let fibs = <0, 1>^zipWith(\\ a, b @ a + b, fibs, tail(fibs)) within elem(1836311903, fibs)",
            "true",
        ),
        ("(<1..> == <1, 2>, <1, 2> <= <1..>, null(ones), ones == from(1))", "(false, true, false, false)"),
        ("{take(2, from(1)), <1, 2>}", "{<1, 2>}"),
        ("let x = head(<>) within if true then 1 else x", "1"),
        ("let (a, b) = (1 / 0, 2) within 3", "3"),
        ("let f(n) = let r = f(n - 1) within if n == 0 then 0 else r + 2 within f(4)", "8"),
        ("factorial(5)", "120"),
        ("let (found, x) = front(<>) within if found then x else 7", "7"),
        ("let (a, b) = (b + 1, 2) within a", "3"),
        ("let p = (1, let (a, _) = p within a) within ({p, (1, 1)}, p <= (1, 2))", "({(1, 1)}, true)"),
        ('(#<1 / 0, 2>, nth(<error("unused"), 5>, 1), tail(<1 / 0, 2>))', "(2, 5, <2>)"),
        ("let f(<_, x>) = x within f(<1 / 0, 2>)", "2"),
        ("take(2, <6 / (2 - x) | x <- <0..5>>)", "<3, 6>"),
        ("nth(table, 60)", "1548008755920"),
        ("foldr(\\ x, rest @ x > 3 or rest, false, <0..>)", "true"),
        ("let f = first(1) within f(1 / 0)", "1"),
        ("let f = second(1 / 0) within f(2)", "2"),
        ("(false and 1 / 0 == 0, true or 1 / 0 == 0)", "(false, true)"),
    ],
)
def test_only_what_is_needed_is_evaluated(expression, shown):
    assert evaluate(expression, LIBRARY) == shown


@pytest.mark.parametrize(
    ("expression", "shown"),
    [
        ("sum(<1..60000>)", "1800030000"),
        ("foldl(\\ a, b @ a + b, 0, map(\\ x @ 2 * x, <1..30000>))", "900030000"),
        ("head(reverse(<1..30000>))", "30000"),
        ("#foldl(\\ s, x @ s^<x>, <>, <1..30000>)", "30000"),
        ("#show(build(10000))", "98897"),
        ("let x = 1 within " * 1500 + "x", "1"),
        ("{x0 + x39 | " + ", ".join(f"x{n} <- {{{n}}}" for n in range(40)) + ", x39 > 0}", "{39}"),
        ("<6 / x0 + x39 | " + ", ".join(f"x{n} <- <{n + 1}>" for n in range(40)) + ", true>", "<46>"),
        ("1" + " + 1" * 3000, "3001"),
        ("".join(f"if 1500 == {n} then {n} else " for n in range(2000)) + "0", "1500"),
        ("".join("if true then " for _ in range(300)) + "1" + " else 0" * 300, "1"),
    ],
    ids=lambda text: text[:30],
)
def test_depth_and_length_do_not_overflow_the_stack(expression, shown):
    assert evaluate(expression, LIBRARY) == shown


def test_deep_values_are_put_in_order_without_recursion():
    shown = evaluate("{build(50000), Cons.50000.Nil}", LIBRARY)
    assert shown.startswith("{Cons.50000.Nil, Cons.50000.Cons.49999.")


def test_endless_recursion_is_cut_short_and_named():
    with pytest.raises(LimitReached, match=r"depth of recursion.* `spin`"):
        evaluate(
            "start", "spin(f, n) = 1 + f(n)\nagain(n) = spin(again, n + 1)\nstart = spin(\\ n @ again(n), 0)"
        )


def test_a_long_evaluation_stops_at_the_budget_and_can_be_taken_up_again():
    evaluator, node = prepare(
        "head(slow)", "fib(n) = if n < 2 then n else fib(n - 1) + fib(n - 2)\nslow = <fib(n) | n <- <20..>>"
    )
    evaluator.budget = Budget(Limits(seconds=0))
    with pytest.raises(LimitReached, match=r"time limit .* while evaluating `fib`"):
        evaluator.value(node)
    evaluator.budget = Budget()
    assert evaluator.value(node) == 6765
