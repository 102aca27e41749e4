"""What the tests of both editors need: the programs, and patience on a slow machine."""

import os
import shutil
import subprocess
import sysconfig
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest

REPOSITORY = Path(__file__).parents[2]
SCRIPTS = Path(sysconfig.get_path("scripts"))
PATIENCE = 120
"""Seconds. Only a failing test waits this long."""


def missing(reason):
    """Skips the test, except in CI, where a missing editor must not pass for success."""
    if os.environ.get("CI") == "true":
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason)


def program(name, advice):
    path = os.pathsep.join([str(SCRIPTS), os.environ.get("PATH", "")])
    return shutil.which(name, path=path) or missing(f"{name} is not installed: {advice}")


@contextmanager
def running(command, variables, log):
    """Runs an editor in the folder of its log, and ends it together with all that it has started."""
    with log.open("w") as output:
        editor = psutil.Popen(
            command, cwd=log.parent, env=variables, stdin=subprocess.DEVNULL, stdout=output, stderr=output
        )
    try:
        yield
    finally:
        for process in [editor, *editor.children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        editor.wait()


def eventually(probe, holds=bool):
    """Returns the first value of `probe()` that `holds`."""
    deadline = time.monotonic() + PATIENCE
    while not holds(value := probe()):
        assert time.monotonic() < deadline, f"still {value!r} after {PATIENCE} s"
        time.sleep(0.1)
    return value


def place_of(needle, text):
    """The line and column, from 1, where `needle` first stands."""
    before = text[: text.index(needle)]
    return before.count("\n") + 1, len(before) - before.rfind("\n")
