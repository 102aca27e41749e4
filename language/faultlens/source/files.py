"""Where text comes from: the disk, an editor's unsaved buffers, or a snapshot sent to a worker."""

import codecs
import os
from collections.abc import Iterable

from faultlens.source.spans import SourceText


class UnreadableFile(Exception):
    """A file cannot be read. The message gives the cause, without the path."""


def canonical_path(path: str | os.PathLike[str]) -> str:
    """The spelling of a path that spans and caches use."""
    return os.path.abspath(path)


def referenced_path(written: str, beside: str) -> str:
    """The file that `written` names in an `include` or `model` line of the file `beside`."""
    return canonical_path(os.path.join(os.path.dirname(beside), written.replace("\\", "/")))


def decode(path: str, data: bytes) -> SourceText:
    if data.startswith(codecs.BOM_UTF8):
        return SourceText(path, data.decode("utf-8-sig", "replace"), "utf-8-sig")
    try:
        return SourceText(path, data.decode("utf-8"))
    except UnicodeDecodeError:
        return SourceText(path, data.decode("latin-1"), "latin-1")


class Files:
    """Reads files, preferring the texts that it was given to the disk."""

    def __init__(self, texts: Iterable[SourceText] = (), *, use_disk: bool = True) -> None:
        self._texts = {text.path: text for text in texts}
        self._use_disk = use_disk

    def read(self, path: str) -> SourceText:
        """The text at a canonical path. A second read gives the same text, so one analysis sees one version."""
        if path not in self._texts:
            if not self._use_disk:
                raise UnreadableFile("No such file or directory")
            try:
                with open(path, "rb") as file:
                    self._texts[path] = decode(path, file.read())
            except OSError as error:
                raise UnreadableFile(error.strerror or str(error)) from error
        return self._texts[path]
