"""Finds the script that an included file belongs to. On its own, such a file is full of unknown names."""

import os
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import islice, takewhile
from operator import eq

from faultlens.cspm.script import read_included
from faultlens.cspm.syntax.lexer import without_comments
from faultlens.source.files import Files, UnreadableFile, canonical_path, referenced_path
from faultlens.source.limits import MAX_INCLUDES

CSPM_SUFFIXES = (".csp", ".cspm", ".fdr", ".fdr2")

_ROOT_COMMENT = re.compile(r"\s*--[ \t]*root:[ \t]*([^\r\n]*)")
_INCLUDE = re.compile(r'(?<![\w\'])include\s*"([^"\r\n]*)"')
_PARENTS_SEARCHED = 3
_MOST_FOLDERS = 2_000
_PASSED_OVER = ("node_modules", "__pycache__", "site-packages")


def find_root(path: str, files: Files, candidates: Iterable[str]) -> str:
    """The script through which to analyse a file, or the file itself if it stands alone.

    A first line `-- root: FILE` decides, if that script includes the file. Otherwise the root is the nearest
    of the candidates that include the file and that no other of them includes.
    """
    named = _named_root(path, files)
    if named and path in included_files(named, files):
        return named
    reached = {
        candidate: included
        for candidate in candidates
        if candidate != path and path in (included := included_files(candidate, files))
    }
    if reached and reached.keys() <= included_files(path, files):  # A cycle has no better root than this.
        return path
    inner = set().union(*reached.values())
    return min(reached, key=lambda root: (root in inner, _distance(path, root), root), default=path)


def included_files(path: str, files: Files) -> set[str]:
    """All the readable files that a script includes, directly or not. Nothing is parsed."""
    try:
        pending = [files.read(path)]
    except UnreadableFile:
        return set()
    found: set[str] = set()
    while pending and len(found) < MAX_INCLUDES:
        source = pending.pop()
        for written in _written_includes(source.text) if "include" in source.text else ():
            try:
                included = read_included(written, path, source.path, files)
            except UnreadableFile:
                continue
            if included.path not in found:
                found.add(included.path)
                pending.append(included)
    return found


def scripts_near(path: str, workspace_folders: Iterable[str] = ()) -> list[str]:
    """The scripts that might include a file: in its folder, the few folders above, and the workspace."""
    folders = [os.path.dirname(path)]
    for _ in range(_PARENTS_SEARCHED):
        folders.append(os.path.dirname(folders[-1]))
    found = [script for folder in folders for script in _scripts_in(folder, _listing(folder))]
    for workspace in workspace_folders:
        for folder, names in islice(_folders_below(canonical_path(workspace)), _MOST_FOLDERS):
            found += _scripts_in(folder, names)
    return list(dict.fromkeys(found))


def _named_root(path: str, files: Files) -> str | None:
    try:
        comment = _ROOT_COMMENT.match(files.read(path).text)
    except UnreadableFile:
        return None
    return referenced_path(comment[1].strip().strip('"'), path) if comment else None


@lru_cache(maxsize=256)
def _written_includes(text: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(_INCLUDE.findall(without_comments(text))))


def _distance(one: str, other: str) -> int:
    """The number of steps between two files' folders."""
    ours, theirs = os.path.dirname(one).split(os.sep), os.path.dirname(other).split(os.sep)
    shared: int = sum(takewhile(bool, map(eq, ours, theirs)))
    return len(ours) + len(theirs) - 2 * shared


def _listing(folder: str) -> list[str]:
    try:
        return os.listdir(folder)
    except OSError:
        return []


def _folders_below(top: str) -> Iterator[tuple[str, list[str]]]:
    for folder, subfolders, names in os.walk(top):
        subfolders[:] = sorted(name for name in subfolders if name[0] != "." and name not in _PASSED_OVER)
        yield folder, names


def _scripts_in(folder: str, names: list[str]) -> list[str]:
    return [os.path.join(folder, name) for name in sorted(names) if name.lower().endswith(CSPM_SUFFIXES)]
