import errno
import os
from dataclasses import replace

import pytest

from faultlens.cspm.script import load_script
from faultlens.source.files import Files, UnreadableFile, write_atomically, write_source
from faultlens.source.limits import MAX_FILE_SIZE
from faultlens.source.spans import SourceText
from faultlens.source.tidy import format_statements
from tests.cspm.syntax.reading import declarations_of, same_trees

CLEAN = "-- Górski's model\nchannel a\nP = a ->\n    P\nassert P :[deadlock free]\n"
SAVED = {
    "UTF-8": CLEAN.encode(),
    **{
        f"{name} with a mark": ("\ufeff" + CLEAN).encode(name) for name in ("utf-8", "utf-16-le", "utf-16-be")
    },
    "UTF-32 with a mark": ("\ufeff" + CLEAN).encode("utf-32-le"),
    **{name: CLEAN.encode(name) for name in ("utf-16-le", "utf-16-be", "latin-1")},
    "Windows-1252": CLEAN.replace("'s", "’s…").encode("cp1252"),
    "another code page": CLEAN.replace("Górski", "、表").encode("shift-jis"),
    "CRLF": CLEAN.replace("\n", "\r\n").encode(),
    "CR": CLEAN.replace("\n", "\r").encode(),
    "tabs": CLEAN.replace(" ", "\t").encode(),
    "no last line end": CLEAN.rstrip().encode(),
    "no-break spaces": CLEAN.replace(" ", "\u00a0").encode(),
    "no-break spaces in Latin-1": CLEAN.replace(" ", "\u00a0").encode("latin-1"),
    "zero-width spaces": CLEAN.replace("->", "\u200b->\u200b").encode(),
    "end-of-file mark": CLEAN.encode() + b"\x1a",
}


@pytest.mark.parametrize("form", SAVED)
def test_files_as_people_save_them_are_read_and_written_back(tmp_path, form):
    file = tmp_path / "my modèle #1.CSP"
    file.write_bytes(SAVED[form])
    script = load_script(str(file), Files())
    assert not script.diagnostics
    assert same_trees(script.declarations, declarations_of(CLEAN))
    assert script.span(script.declarations[-1])[1:3] == (5, 1)
    write_source(script.sources[script.path])
    assert file.read_bytes() == SAVED[form]


def test_an_oversized_file_is_refused(tmp_path):
    with open(tmp_path / "big.csp", "wb") as file:
        file.truncate(MAX_FILE_SIZE + 1)
    with pytest.raises(UnreadableFile, match="16 MB"):
        Files().read(file.name)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_refused_and_not_waited_for(tmp_path):
    os.mkfifo(tmp_path / "pipe.csp")
    with pytest.raises(UnreadableFile, match="regular"):
        Files().read(str(tmp_path / "pipe.csp"))


@pytest.mark.parametrize(("saved", "added"), [(b"-- \xe9", "→"), (b"\xef\xbb\xbf-- \xe9", "")])
def test_a_write_that_would_lose_something_is_refused(tmp_path, saved, added):
    file = tmp_path / "a.csp"
    file.write_bytes(saved)
    source = Files().read(str(file))
    with pytest.raises(OSError, match=r"saved as cp1252|would be lost"):
        write_source(replace(source, text=source.text + added))
    assert file.read_bytes() == saved


def test_a_full_disk_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    file = tmp_path / "a.csp"
    file.write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        write_atomically(file, b"new")
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("a.csp", "old")]


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX permissions")
def test_writing_keeps_links_and_permissions(tmp_path):
    file, link = tmp_path / "a.csp", tmp_path / "link.csp"
    file.write_text("old")
    file.chmod(0o640)
    link.symlink_to(file)
    write_atomically(link, b"new")
    assert (link.is_symlink(), file.read_text(), file.stat().st_mode & 0o777) == (True, "new", 0o640)


def test_formatting_statements_moves_their_further_lines_together():
    text = "\r\nfault F in P  \r\n  replace a ->\r\n\t\tb\r\n  with    c -- why\r\n\r\n\r\n\r\n\r\norder 2"
    tidy = "fault F in P\r\n    replace a ->\r\n          b\r\n    with    c -- why\r\n\r\n\r\norder 2\r\n"
    assert format_statements(SourceText("a.fmea", text)) == tidy
    assert format_statements(SourceText("a.fmea", tidy)) == tidy
