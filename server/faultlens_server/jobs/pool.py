"""A pool of worker processes whose tasks can be cancelled while they run."""

import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import CancelledError, Executor, Future, InvalidStateError
from concurrent.futures import wait as wait_for
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from types import TracebackType
from typing import Any, ParamSpec, TypeVar

from faultlens.source.limits import LimitReached
from faultlens_server.jobs.backstop import Backstop
from faultlens_server.jobs.in_process import InProcessRunner
from faultlens_server.jobs.runner import Runner, RunnerLost

_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")

_SECONDS_BETWEEN_LOOKS = 0.2
# About what it costs to start a worker. Less work than this is not worth sharing.
_SECONDS_BEFORE_WORKERS = 0.5


@dataclass(eq=False)
class _Task:
    call: Callable[[], Any]
    group: "TaskGroup"
    # It stays pending while the task runs, because a running future refuses `cancel`.
    future: Future[Any] = field(default_factory=Future)
    retried: bool = False
    killed_because: str | None = None


class TaskGroup(Executor):
    """The tasks of one run on a shared pool. Groups take turns, so a campaign does not hold up a save."""

    def __init__(self, pool: "WorkerPool", on_progress: Callable[[int], None] | None) -> None:
        self._pool = pool
        self._on_progress = on_progress
        self._cancelled = False

    def submit(
        self, fn: Callable[_Parameters, _Result], /, *args: _Parameters.args, **kwargs: _Parameters.kwargs
    ) -> Future[_Result]:
        return self._pool._enqueue(_Task(partial(fn, *args, **kwargs), self))

    def cancel(self) -> None:
        """Kills the group's running tasks and drops the others. A later `submit` raises `CancelledError`."""
        self._cancelled = True
        self._pool._cancel(self)


class WorkerPool(Executor):
    """Runs picklable calls on up to `size` processes.

    A future raises `LimitReached` when its task had to be killed, `grace_seconds` past the time limit or
    well past the memory limit of its own `Budget`, or when two workers in a row died of it.

    With `start_in_process`, tasks run on a thread of this process until there proves to be enough work to
    share. A task that began there stays there, so no work is lost. With `background`, workers yield the
    processor to everything else.
    """

    def __init__(
        self,
        size: int,
        *,
        start_in_process: bool = False,
        background: bool = False,
        grace_seconds: float = 10,
    ) -> None:
        self._size = size
        self._grace_seconds = grace_seconds
        self._background = background
        self._warm = False
        self._closed = False
        self._changed = threading.Condition()
        self._queues: dict[TaskGroup, deque[_Task]] = {}
        self._unfinished: set[_Task] = set()
        self._running: dict[_Task, tuple[Runner, Backstop]] = {}
        self._runners: set[Runner] = set()
        self._slots: set[threading.Thread] = set()
        self._in_process = InProcessRunner() if start_in_process else None
        self._seconds_in_process = 0.0
        self._default_group = self.group()
        if self._in_process:
            self._start_slot(self._in_process)
        threading.Thread(target=self._watch, name="faultlens-watch", daemon=True).start()

    def group(self, on_progress: Callable[[int], None] | None = None) -> TaskGroup:
        """`on_progress` hears, on a thread of the pool, how many states its running tasks have explored."""
        return TaskGroup(self, on_progress)

    def submit(
        self, fn: Callable[_Parameters, _Result], /, *args: _Parameters.args, **kwargs: _Parameters.kwargs
    ) -> Future[_Result]:
        return self._default_group.submit(fn, *args, **kwargs)

    def warm(self) -> None:
        """Starts all workers now, and from now on replaces a lost one before it is needed."""
        with self._changed:
            self._warm = True
            self._fill_slots()

    def resize(self, size: int) -> None:
        """A worker too many ends when its task does."""
        with self._changed:
            self._size = size
            self._fill_slots()
            self._changed.notify_all()

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Lets the tasks finish if told to wait and not to cancel. No worker is left when it returns."""
        with self._changed:
            futures = [task.future for task in self._unfinished]
        try:
            if wait and not cancel_futures:
                wait_for(futures)
        finally:
            with self._changed:
                self._closed = True
                slots = list(self._slots)
                for runner in self._runners:
                    runner.stop()
                self._changed.notify_all()
            self._cancel(None)
            for slot in slots:
                slot.join()

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.shutdown(cancel_futures=error is not None)

    def _enqueue(self, task: _Task) -> Future[Any]:
        task.future.add_done_callback(lambda _: self._retire(task))
        with self._changed:
            if self._closed or task.group._cancelled:
                raise CancelledError
            self._unfinished.add(task)
            self._queues.setdefault(task.group, deque()).append(task)
            self._fill_slots()
            self._changed.notify_all()
        return task.future

    def _cancel(self, group: TaskGroup | None) -> None:
        with self._changed:
            tasks = [task for task in self._unfinished if group in (None, task.group)]
            # Dropped first, so that no idle worker takes one only to be killed for it.
            self._queues = {
                other: queue for other, queue in self._queues.items() if group not in (None, other)
            }
        for task in tasks:
            task.future.cancel()

    def _retire(self, task: _Task) -> None:
        with self._changed:
            self._unfinished.discard(task)
            if task in self._running:
                self._running[task][0].stop()
        if task.future.cancelled():
            task.future.set_running_or_notify_cancel()  # Wakes `wait` and `as_completed`.

    def _fill_slots(self) -> None:
        if self._closed or (self._in_process and self._seconds_in_process < _SECONDS_BEFORE_WORKERS):
            return
        wanted = self._size if self._warm else min(self._size, len(self._unfinished))
        for _ in range(wanted - len(self._slots)):
            self._start_slot(None)

    def _start_slot(self, runner: Runner | None) -> None:
        slot = threading.Thread(target=self._serve, args=(runner,), name="faultlens-slot", daemon=True)
        self._slots.add(slot)
        slot.start()

    def _serve(self, runner: Runner | None) -> None:
        """A slot's thread: feeds one runner for as long as that lives."""
        try:
            runner = runner or self._start_worker()
            while (attempt := self._next_attempt(runner)) is not None:
                self._attempt(runner, *attempt)
        except OSError as error:
            self._fail_next_task(f"no worker process could be started ({error})")
        finally:
            if runner:
                runner.close()
            with self._changed:
                if runner is self._in_process:
                    self._in_process = None
                self._runners -= {runner}
                self._slots.discard(threading.current_thread())
                self._fill_slots()

    def _start_worker(self) -> Runner:
        from faultlens_server.jobs.worker_process import WorkerProcess

        worker = WorkerProcess()
        with self._changed:
            self._runners.add(worker)
            if self._closed:
                worker.stop()
        if worker.wait_until_ready():
            if self._background:
                worker.lower_priority()
            with self._changed:
                # A busy thread in this process would slow the threads that feed the workers.
                self._in_process = None
                self._changed.notify_all()
            return worker
        worker.close()
        with self._changed:
            self._runners.discard(worker)
        raise OSError("it ended while starting")

    def _fail_next_task(self, reason: str) -> None:
        """Charges a failed start to a task, so that a pool without workers does not try for ever."""
        with self._changed:
            while (task := self._take()) is None:
                if self._closed:
                    return
                self._changed.wait()
        self._retry_or_fail(task, reason)

    def _next_attempt(self, runner: Runner) -> tuple[_Task, Backstop] | None:
        with self._changed:
            while not self._closed and runner.alive:
                superseded = isinstance(runner, InProcessRunner) and runner is not self._in_process
                if superseded or len(self._slots) > self._size:
                    self._slots.discard(threading.current_thread())
                    break
                if task := self._take():
                    backstop = Backstop(self._grace_seconds)
                    self._running[task] = runner, backstop
                    self._changed.notify_all()
                    return task, backstop
                self._changed.wait()
        return None

    def _take(self) -> _Task | None:
        while self._queues:
            group = next(iter(self._queues))
            queue = self._queues.pop(group)
            task = queue.popleft()
            if queue:
                self._queues[group] = queue
            if not task.future.done():
                return task
        return None

    def _attempt(self, runner: Runner, task: _Task, backstop: Backstop) -> None:
        runner.allow_cores(self._fair_share())
        settle: Callable[[], None]
        try:
            settle = partial(task.future.set_result, runner.run(task.call, backstop.hear))
        except RunnerLost as lost:
            settle = partial(self._retry_or_fail, task, f"the worker process died twice ({lost})")
        except BaseException as error:
            settle = partial(task.future.set_exception, error)
        with self._changed:
            del self._running[task]
        if backstop.left_runner_bloated:
            runner.stop()
        with suppress(InvalidStateError):
            settle()

    def _retry_or_fail(self, task: _Task, reason: str) -> None:
        if task.retried or task.killed_because:
            with suppress(InvalidStateError):
                task.future.set_exception(LimitReached(task.killed_because or reason))
            return
        task.retried = True
        with self._changed:
            self._queues.setdefault(task.group, deque()).appendleft(task)
            self._changed.notify_all()

    def _fair_share(self) -> int:
        return max(1, self._size // max(1, len(self._unfinished)))

    def _watch(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._running or self._closed)
                if self._closed:
                    return
            time.sleep(_SECONDS_BETWEEN_LOOKS)
            with self._changed:
                running = dict(self._running)
                if self._in_process and running:
                    self._seconds_in_process += _SECONDS_BETWEEN_LOOKS
                    self._fill_slots()
            self._look_at(running)

    def _look_at(self, running: dict[_Task, tuple[Runner, Backstop]]) -> None:
        states: dict[TaskGroup, int] = {}
        for task, (runner, backstop) in running.items():
            states[task.group] = states.get(task.group, 0) + backstop.states
            if time.monotonic() - backstop.started < _SECONDS_BETWEEN_LOOKS:
                continue
            runner.allow_cores(self._fair_share())
            if reason := backstop.breach(runner.process_id):
                with self._changed:
                    if self._running.get(task) == (runner, backstop):
                        task.killed_because = reason
                        runner.stop()
        for group, count in states.items():
            if group._on_progress and not group._cancelled:
                with suppress(Exception):  # A broken progress display must not switch off the backstops.
                    group._on_progress(count)
