#!/usr/bin/env python3
"""Runs faultlens or its tests from a clone. What they need is first installed into .venv.

python3 run.py check FILE...    or any other faultlens command
python3 run.py test [ARGS...]   the tests, or pytest with these arguments
python3 run.py setup            only install, with the development tools
"""

from __future__ import annotations

import hashlib
import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(PROGRAMS / "python")


def install(extras: str) -> None:
    """Does nothing if this pyproject.toml has been installed from this folder, with at least these extras."""
    stamp = ENVIRONMENT / "faultlens-installed"
    project = hashlib.sha256(os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    if stamp.exists() and stamp.read_text().startswith(project + extras):
        return
    print(f"Installing faultlens{extras} into {ENVIRONMENT}. This happens once.", file=sys.stderr)
    try:
        if not any(PROGRAMS.glob("pip*")):
            venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
        pip = [PYTHON, "-m", "pip", "--quiet", "--disable-pip-version-check"]
        subprocess.run([*pip, "install", "--editable", f".{extras}"], cwd=ROOT, stdout=sys.stderr, check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        print(f"The installation failed: {error}", file=sys.stderr)
        sys.exit(2)
    # As pip does for any other package. Where Python may not save bytecode, each start would compile again.
    subprocess.run([PYTHON, "-m", "compileall", "-q", "language", "server"], cwd=ROOT, stdout=sys.stderr)
    stamp.write_text(project + extras)


def run(*command: str, folder: Path | None = None) -> int:
    environment = {**os.environ, "PATH": f"{PROGRAMS}{os.pathsep}{os.environ.get('PATH', '')}"}
    process = subprocess.Popen(command, cwd=folder, env=environment)
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the command to answer.
    status = process.wait()
    signal.signal(signal.SIGINT, handler)
    return status


def test(arguments: list[str]) -> int:
    pytest = (PYTHON, "-m", "pytest", "-ra")
    if arguments:
        return run(*pytest, *arguments)
    # Real editors run alone, since they give up on a machine that is busy with other tests.
    editors = run(*pytest, "tests/editors", folder=ROOT)
    return (
        run(*pytest, "-n", "auto", "--dist", "loadfile", "--ignore", "tests/editors", folder=ROOT) or editors
    )


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036  (this script is what an older Python would meet)
        print("faultlens needs Python 3.11 or later.", file=sys.stderr)
        return 2
    if not arguments:
        print(__doc__, file=sys.stderr)
        return 2
    if arguments[0] in ("setup", "test"):
        install("[dev]")
        return test(arguments[1:]) if arguments[0] == "test" else 0
    install("")
    program = str(PROGRAMS / "faultlens")
    if os.name != "nt":
        os.execv(program, [program, *arguments])
    return run(program, *arguments)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
