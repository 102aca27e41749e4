"""Keeps the results of tasks on disk, so that an interrupted campaign goes on where it stopped.

An entry is found by a hash of faultlens's own code, the task and all its arguments, which hold the text of
every input. It is sealed with a hash of that key and its content, so one that is damaged, cut short or in
the wrong place counts as missing. What was undecided is never stored.
"""

import hashlib
import os
import time
from collections.abc import Callable
from concurrent.futures import Executor, Future
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from faultlens_server.jobs.code_version import code_version
from faultlens_server.jobs.plain_data import NotPlainData, decode, encode

_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")

_SEAL_LENGTH = 64
_SECONDS_KEPT = 30 * 24 * 3600


class CachingExecutor(Executor):
    """`reusable` is asked of each new result, since a limit can shape one without leaving it `unknown`."""

    def __init__(self, executor: Executor, folder: Path, reusable: Callable[[Any], bool]) -> None:
        self._executor = executor
        self._folder = folder
        self._reusable = reusable
        self.hits = 0
        self._forget_old_entries()

    def submit(
        self, fn: Callable[_Parameters, _Result], /, *args: _Parameters.args, **kwargs: _Parameters.kwargs
    ) -> Future[_Result]:
        key = _key(fn, args, kwargs)
        if key is None:
            return self._executor.submit(fn, *args, **kwargs)
        future: Future[_Result] = Future()
        try:
            future.set_result(self._read(key))
            self.hits += 1
        except (OSError, NotPlainData):
            future = self._executor.submit(fn, *args, **kwargs)
            future.add_done_callback(partial(self._store, key))
        return future

    def _read(self, key: str) -> Any:
        with open(self._folder / key, "rb") as file:
            # A seal shows damage, not forgery: trust only what no other user can have written.
            status = os.fstat(file.fileno())
            if hasattr(os, "getuid") and (status.st_uid != os.getuid() or status.st_mode & 0o022):
                raise PermissionError
            seal, data = file.read(_SEAL_LENGTH), file.read()
        if seal != _seal(key, data):
            raise NotPlainData("damaged")
        return decode(data)

    def _store(self, key: str, future: Future[Any]) -> None:
        if future.cancelled() or future.exception() is not None or not self._reusable(future.result()):
            return
        with suppress(OSError, NotPlainData):
            data = encode(future.result(), decided=True)
            self._write(self._folder / key, _seal(key, data) + data)

    @staticmethod
    def _write(entry: Path, content: bytes) -> None:
        """No need to be atomic, or to wait for the disk: half an entry fails its seal."""
        entry.unlink(missing_ok=True)
        with open(entry, "xb", opener=lambda path, flags: os.open(path, flags, 0o600)) as file:
            file.write(content)

    def _forget_old_entries(self) -> None:
        with suppress(OSError), os.scandir(self._folder) as entries:
            oldest = time.time() - _SECONDS_KEPT
            for entry in entries:
                if len(entry.name) == _SEAL_LENGTH and entry.stat().st_mtime < oldest:
                    os.unlink(entry)


def _key(function: Callable[..., Any], args: object, kwargs: object) -> str | None:
    """None for a call that may depend on more than can be hashed."""
    name = getattr(function, "__qualname__", "")
    if not name.isidentifier():
        return None
    try:
        return hashlib.sha256(encode((code_version(), function.__module__, name, args, kwargs))).hexdigest()
    except NotPlainData:
        return None


def _seal(key: str, data: bytes) -> bytes:
    return hashlib.sha256(key.encode() + data).hexdigest().encode()
