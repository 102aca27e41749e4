"""Ends a run early in such a way that what is already known can still be reported."""

import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future, InvalidStateError
from contextlib import suppress
from typing import Any, ParamSpec, TypeVar

from faultlens.source.limits import LimitReached

_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")

_REASON = "the run was interrupted"


class InterruptibleExecutor(Executor):
    """After `interrupt`, every unfinished task and every new one ends like a check that met its limit."""

    def __init__(self, executor: Executor) -> None:
        self.interrupted = False
        self._executor = executor
        self._lock = threading.RLock()
        self._unfinished: dict[Future[Any], None] = {}

    def submit(
        self, fn: Callable[_Parameters, _Result], /, *args: _Parameters.args, **kwargs: _Parameters.kwargs
    ) -> Future[_Result]:
        future: Future[_Result] = Future()
        with self._lock:
            if self.interrupted:
                future.set_exception(LimitReached(_REASON))
                return future
            future = self._executor.submit(fn, *args, **kwargs)
            self._unfinished[future] = None
        future.add_done_callback(self._unfinished.pop)
        return future

    def interrupt(self) -> None:
        with self._lock:
            self.interrupted = True
        # The latest first, so that no worker is started for a task that is about to be dropped.
        for future in reversed(list(self._unfinished)):
            with suppress(InvalidStateError):
                future.set_exception(LimitReached(_REASON))
