"""Seeds bugs into a copy of a package, one at a time, and reports those that its tests miss.

python benchmarks/mutation.py engine --count 60
python benchmarks/mutation.py faults --count 40 --under mutation
"""

import argparse
import ast
import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
_PATIENCE = 4
"""A run that takes this many times as long as the unchanged one counts as caught: the bug made it hang."""

_OPPOSITES: dict[type, type] = {
    ast.Eq: ast.NotEq,
    ast.NotEq: ast.Eq,
    ast.Is: ast.IsNot,
    ast.IsNot: ast.Is,
    ast.In: ast.NotIn,
    ast.NotIn: ast.In,
    ast.Lt: ast.GtE,
    ast.GtE: ast.Lt,
    ast.Gt: ast.LtE,
    ast.LtE: ast.Gt,
    ast.And: ast.Or,
    ast.Or: ast.And,
    ast.Add: ast.Sub,
    ast.Sub: ast.Add,
}


class Bug(NamedTuple):
    path: Path
    node: ast.expr
    replacement: ast.expr

    def applied_to(self, source: bytes) -> bytes:
        node, lines = self.node, source.splitlines(keepends=True)
        start = sum(map(len, lines[: node.lineno - 1])) + node.col_offset
        end = sum(map(len, lines[: (node.end_lineno or 0) - 1])) + (node.end_col_offset or 0)
        return source[:start] + f"({ast.unparse(self.replacement)})".encode() + source[end:]


def bugs_in(path: Path) -> Iterator[Bug]:
    for node in ast.walk(ast.parse(path.read_bytes())):
        match node:
            case ast.Compare(left, [operator], others) if type(operator) in _OPPOSITES:
                yield Bug(path, node, ast.Compare(left, [_OPPOSITES[type(operator)]()], others))
            case ast.BoolOp(operator, values):
                yield Bug(path, node, ast.BoolOp(_OPPOSITES[type(operator)](), values))
            case ast.BinOp(left, operator, right) if type(operator) in _OPPOSITES:
                yield Bug(path, node, ast.BinOp(left, _OPPOSITES[type(operator)](), right))
            case ast.UnaryOp(ast.Not(), operand):
                yield Bug(path, node, operand)


def tests_pass(copy: Path, package: str, seconds: float | None) -> bool:
    environment = {
        **os.environ,
        "PYTHONPATH": os.pathsep.join(str(copy / folder) for folder in ("language", "server")),
        "FAULTLENS_TEST_CACHE": str(copy / "cache"),
    }
    command = [sys.executable, "-m", "pytest", "-x", "-q", "-p", "no:cacheprovider", f"tests/{package}"]
    try:
        run = subprocess.run(command, cwd=copy, env=environment, capture_output=True, timeout=seconds)
    except subprocess.TimeoutExpired:
        return False
    return run.returncode == 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("package")
    parser.add_argument("--under", default="", metavar="FOLDER", help="only this folder of the package")
    parser.add_argument("--count", type=int, default=40)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch)
        for folder in ("language", "server", "tests", "examples"):
            shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
        shutil.copy(ROOT / "pyproject.toml", copy)
        started = time.monotonic()
        if not tests_pass(copy, arguments.package, None):
            sys.exit("The tests fail without any seeded bug.")
        seconds = _PATIENCE * (time.monotonic() - started)
        sources = sorted((copy / "language/faultlens" / arguments.package / arguments.under).rglob("*.py"))
        possible = [bug for path in sources for bug in bugs_in(path)]
        bugs = random.Random(arguments.seed).sample(possible, min(arguments.count, len(possible)))
        caught = 0
        for done, bug in enumerate(bugs, 1):
            original = bug.path.read_bytes()
            bug.path.write_bytes(bug.applied_to(original))
            if tests_pass(copy, arguments.package, seconds):
                change = f"{ast.unparse(bug.node)}  ->  {ast.unparse(bug.replacement)}"
                print(f"survived: {bug.path.relative_to(copy)}:{bug.node.lineno}: {change}", flush=True)
            else:
                caught += 1
            print(f"{caught} of {done} caught so far", file=sys.stderr, flush=True)
            bug.path.write_bytes(original)
            shutil.rmtree(bug.path.parent / "__pycache__", ignore_errors=True)
        print(f"{caught} of {len(bugs)} seeded bugs caught, drawn from {len(possible)}")


if __name__ == "__main__":
    main()
