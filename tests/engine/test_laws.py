"""The algebraic laws of CSP, on random recursive processes."""

from random import Random

import pytest

from tests.engine.random_processes import MODELS, RandomSystem
from tests.engine.running import results

LAWS = [
    ("P [] Q", "Q [] P"),
    ("P [] (Q [] R)", "(P [] Q) [] R"),
    ("P [] STOP", "P"),
    ("P |~| P", "P"),
    ("P [] (Q |~| R)", "(P [] Q) |~| (P [] R)"),
    ("P |~| (Q [] R)", "(P |~| Q) [] (P |~| R)"),
    ("a -> (P |~| Q)", "a -> P [] a -> Q"),
    ("P [> Q", "(P [] Q) |~| Q"),
    ("P ||| Q", "Q ||| P"),
    ("P ||| SKIP", "P"),
    ("P [| A |] (Q [| A |] R)", "(P [| A |] Q) [| A |] R"),
    ("P [| A |] (Q |~| R)", "(P [| A |] Q) |~| (P [| A |] R)"),
    ("P [ Events || Events ] Q", "P [| Events |] Q"),
    ("(P \\ A) \\ B", "P \\ union(A, B)"),
    ("(P [| A |] Q) \\ {e}", "(P \\ {e}) [| A |] (Q \\ {e})"),
    ("(a -> P [] c -> Q) \\ {a}", "(c -> (Q \\ {a})) [> (P \\ {a})"),
    ("P |\\ A", "P \\ diff(Events, A)"),
    ("P [[ a <- b, b <- a ]] [[ a <- b, b <- a ]]", "P"),
    ("SKIP ; P", "P"),
    ("(P ; Q) ; R", "P ; (Q ; R)"),
    ("(P ; Q) \\ A", "(P \\ A) ; (Q \\ A)"),
    ("P /\\ STOP", "P"),
    ("STOP /\\ P", "P"),
    ("(P /\\ Q) /\\ R", "P /\\ (Q /\\ R)"),
    ("P [| {} |> Q", "P"),
    ("(a -> P) [| A |> Q", "a -> Q"),
    ("P [+ {} +] Q", "P [] Q"),
    ("P /+ {} +\\ Q", "P /\\ Q"),
    ("(a -> P) [+ A +] (a -> Q)", "a -> (P [+ A +] Q)"),
    ("(P \\ {b}) [ a <-> b ] (Q \\ {a})", "((P \\ {b}) [| {a} |] (Q \\ {a}) [[ b <- a ]]) \\ {a}"),
]


@pytest.mark.parametrize("seed", range(15))
def test_laws_hold_both_ways_in_every_model(seed):
    system = RandomSystem(Random(seed), static=True)
    definitions = [f"{name} = {system.process(1)}" for name in "PQR"]
    assertions = [
        f"assert {spec} [{model}= {impl}"
        for law in LAWS
        for spec, impl in (law, law[::-1])
        for model in MODELS
    ]
    script = system.script(*definitions, "A = {a, b}", "B = {b, c}", *assertions)
    assert [found.text for found in results(script) if found.verdict != "pass"] == []
