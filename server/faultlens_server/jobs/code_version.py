"""Tells apart any two builds of faultlens that could give different results."""

import hashlib
from functools import cache
from pathlib import Path

import faultlens


@cache
def code_version() -> str:
    """A hash of the library's code and grammars. The version number misses edits and unreleased commits."""
    root = Path(faultlens.__file__).parent
    digest = hashlib.sha256(faultlens.__version__.encode())
    paths = {path.relative_to(root).as_posix(): path for path in root.rglob("*")}
    for name in sorted(paths):
        if name.endswith((".py", ".lark", ".csp")):
            content = paths[name].read_bytes().replace(b"\r\n", b"\n")
            digest.update(name.encode() + hashlib.sha256(content).digest())
    return digest.hexdigest()
