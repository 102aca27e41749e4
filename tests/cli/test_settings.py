import pytest

from faultlens.checking.settings import Settings, load_settings
from tests.cli.project import ENDLESS, codes


def test_the_default_limits_protect_the_machine():
    limits = Settings().options().engine.limits
    assert limits.seconds == 60
    assert limits.megabytes > 0


def test_zero_means_no_limit():
    limits = Settings(timeout=0, max_memory=0).options().engine.limits
    assert (limits.seconds, limits.megabytes) == (None, None)


def test_the_nearest_settings_apply(project):
    project.write("faultlens.toml", "timeout = 5\njobs = 3")
    project.write("own/pyproject.toml", '[tool.faultlens]\nmax-memory = 700\norder = "all"')
    project.write("other/pyproject.toml", "[tool.ruff")
    own, other = load_settings("own/deep/m.csp"), load_settings("other/m.csp")
    assert (own.timeout, own.max_memory, own.order) == (None, 700, "all")
    assert (other.timeout, other.cores) == (5, 3)


def test_a_flag_overrides_the_project(project):
    project.write("faultlens.toml", "timeout = 0.2")
    project.write("m.csp", ENDLESS + "assert COUNT(0) :[deadlock free]")
    for flags, seconds in (([], "0.2 s"), (["--timeout", 0.1], "0.1 s")):
        status, [file] = project.report("check", "m.csp", *flags)
        assert status == 3
        assert seconds in file["assertions"][0]["reason"]


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("jobs = 1\ntimout = 5", 2, "Did you mean `timeout`?"),
        ("\n\njobs = true", 3, "must be a whole number from 1"),
        ("jobs = 1\ntimeout = = 5", 2, "not valid TOML"),
        ("exclude = [", 1, "not valid TOML"),
    ],
)
def test_faulty_settings_are_an_error_at_their_place(project, text, line, words):
    (project.folder / "faultlens.toml").write_text(text)
    status, [file] = project.report("check", project.write("m.csp", ""))
    assert (status, codes(file)) == (2, ["bad-settings"])
    [error] = file["diagnostics"]
    assert (error["path"], error["line"]) == ("faultlens.toml", line)
    assert words in error["message"]
