"""Oversized scripts are refused by a process that would be killed if it took much memory or time."""

import os
import subprocess

import pytest

from faultlens.source.limits import MAX_DEPTH, MAX_FILE_SIZE, MAX_SECTION_DEPTH
from tests.cli.project import PROGRAM

resource = pytest.importorskip("resource")

MOST_BYTES = 1 << 30
MOST_CPU_SECONDS = 30
TOO_DEEP = MAX_DEPTH + 1000


def capped():
    resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (MOST_CPU_SECONDS, MOST_CPU_SECONDS))


def output_of(folder, text, command, *arguments):
    (folder / "big.csp").write_text(text)
    done = subprocess.run(
        [*PROGRAM, command, "big.csp", *arguments],
        cwd=folder,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        preexec_fn=capped,
        capture_output=True,
        encoding="utf-8",
        timeout=10 * MOST_CPU_SECONDS,
    )
    assert done.returncode > 0
    assert "Traceback" not in done.stderr
    return done.stdout + done.stderr


TEXTS = {
    "file": (lambda: " " * (MAX_FILE_SIZE + 1), "[unreadable-file]"),
    "brackets": (lambda: "P = " + "(" * TOO_DEEP + "1" + ")" * TOO_DEEP, "[syntax-too-deep]"),
    "prefixes": (lambda: "channel a\nP = " + "a -> " * TOO_DEEP + "P", "[syntax-too-deep]"),
    "modules": (lambda: "module M\n" * 2 * MAX_SECTION_DEPTH, "[syntax-too-deep]"),
    "declaration": (lambda: "P = {" + "1," * 2_000_000 + "1}", "[syntax-too-large]"),
    "errors": (lambda: "P = (\n" * 5000, "[syntax-too-large]"),
}


@pytest.mark.parametrize("shape", TEXTS)
def test_oversized_text(tmp_path, shape):
    make, message = TEXTS[shape]
    assert message in output_of(tmp_path, make(), "check", "--static")


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("{s | s <- Set({1..99})}", "[too-large]"),
        ("{e | e <- {| wide |}}", "[too-large]"),
        ("<0..2000000000>", "[too-large]"),
        ("#<0 | _ <- <1..99999>, _ <- <1..99999>>", "[too-large]"),
        ("#doubled(60)", "[too-large]"),
        ("endless(0)", "`endless`"),
    ],
)
def test_oversized_values(tmp_path, expression, message):
    script = (
        "channel wide : {0..9999}.{0..9999}.{0..9999}\n"
        "doubled(n) = if n == 0 then <0> else let s = doubled(n - 1) within s^s\n"
        "endless(n) = 1 + endless(n + 1)\n"
    )
    assert message in output_of(tmp_path, script, "eval", expression)
