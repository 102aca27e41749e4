import pytest


@pytest.fixture
def script(project):
    return project.write(
        "m.csp",
        """
        datatype Colour = Red | Green
        double(n) = 2 * n
        slow(n) = if n == 0 then 1 else slow(n - 1) + slow(n - 1) - 1
        print 99
        assert STOP :[deadlock free]
        """,
    )


def test_values_come_one_a_line_as_cspm_writes_them(project, script):
    outcome = project.run("eval", script, "double(2) == 4", "{2, 1}", "-double(3)", "<Red>", "{2, 1}")
    assert (outcome.status, outcome.out, outcome.err) == (0, "true\n{1, 2}\n-6\n<Red>\n{1, 2}\n", "")


def test_an_expression_without_a_value_keeps_its_line(project, script):
    outcome = project.run("eval", script, "1 +", "tripple(1)", "1 / 0", "7")
    assert (outcome.status, outcome.out) == (2, "\n\n\n7\n")
    assert all(f"<expression {number}>:1:" in outcome.err for number in (1, 2, 3))


def test_an_endless_evaluation_is_undecided(project, script):
    outcome = project.run("eval", script, "slow(60)", "--timeout", 0.3)
    assert (outcome.status, outcome.out) == (3, "")
    assert "while evaluating `slow`" in outcome.err


def test_a_missing_script_is_an_error(project):
    outcome = project.run("eval", "gone.csp", "1")
    assert outcome.status == 2
    assert "gone.csp:1:1: error[unreadable-file]" in outcome.err
