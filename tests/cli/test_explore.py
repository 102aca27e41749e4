import io

import pytest


@pytest.fixture
def explore(project, monkeypatch):
    project.write(
        "m.csp",
        """
        channel a, b, c
        channel small : {0..1}
        P = a -> (b -> P [] c -> STOP)
        BAD(n) = a -> small.n -> STOP [] b -> STOP
        assert P :[deadlock free]
        """,
    )

    def run(commands, *arguments):
        monkeypatch.setattr("sys.stdin", io.StringIO("\n".join(commands) + "\n"))
        return project.run("explore", "m.csp", *arguments)

    return run


def positions(outcome):
    return [line.removeprefix("After ") for line in outcome.out.splitlines() if line.startswith("After ")]


def test_steps_are_chosen_by_number_or_event_and_can_be_undone(explore):
    outcome = explore(["1", "b", "", ":back 2", "c", "nonsense", ":reset", "q", "a"], "P")
    assert positions(outcome) == ["<>", "<a>", "<a, b>", "<a, b, a>", "<a>", "<a, c>", "<>"]
    assert "Nothing more can happen." in outcome.out
    assert "nonsense is not on offer" in outcome.out
    assert outcome.status == 0


def test_it_can_start_at_the_end_of_a_counterexample(explore):
    outcome = explore([":back"], "--line", 5)
    assert positions(outcome) == ["<a, c>", "<a>"]
    assert "The process deadlocks." in outcome.out


def test_a_step_into_an_error_is_reported_and_not_taken(explore):
    outcome = explore(["a", "b"], "BAD(5)")
    assert positions(outcome) == ["<>", "<b>"]
    assert "m.csp:4:" in outcome.err


@pytest.mark.parametrize("arguments", [["Q"], ["1 + 1"], ["P ->"], ["--line", 2], []])
def test_what_is_no_process_is_refused(explore, arguments):
    outcome = explore([], *arguments)
    assert outcome.status == 2
    assert "defect" not in outcome.err
