"""Running a study's tasks: in this process if they are few and small, and otherwise on Dask, which places them."""

from __future__ import annotations

import logging
import pickle
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from .. import _core
from .._api import spelling
from .._api.execution import progress_bar, thread_count
from .._api.inputs import without_itk

Result = TypeVar("Result")

GIB = 2**30
BYTES_PER_WORKER = GIB // 2
# Tasks that need less than this between them take about as long as it does to start a cluster.
SMALL_STUDY_BYTES = GIB // 2


@dataclass(frozen=True)
class Task(Generic[Result]):
    """`work` is given its number of threads. It must pickle, and bear being run twice."""

    work: Callable[[int], Result]
    bytes: float

    @property
    def need(self) -> float:
        return BYTES_PER_WORKER + self.bytes


def _perform(work: Callable[[int], Result], threads: int, names: spelling.Spelling) -> Result | Exception:
    try:
        with spelling.spelled(names), without_itk():
            return work(threads)
    except Exception as error:
        return error


def _sealed(work: Callable[[int], Any], threads: int) -> Callable[[], Any]:
    """The work as bytes within a function that travels by value, so that the scheduler need not import this package."""
    payload = pickle.dumps((_perform, (work, threads, spelling.current.get())))

    def study() -> Any:
        function, arguments = pickle.loads(payload)
        return function(*arguments)

    return study


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """Processes that start meanwhile stay so, and leave it to this one to stop them."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _too_large(task: Task[Any], largest: float) -> MemoryError:
    return MemoryError(
        f"It needs a worker with {task.need / GIB:.2f} GiB of memory, and the largest has {largest / GIB:.2f} GiB. "
        "Add a larger worker, or crop or downsample the images."
    )


class Cluster(ExitStack):
    """A context within which Dask is started, or reached, when there is first work that needs it."""

    def __init__(self, scheduler: str | None, workers: int | None, threads: int | None, progress: bool = False) -> None:
        super().__init__()
        for name, count in (("workers", workers), ("threads", threads)):
            if count is not None and count < 1:
                raise ValueError(f"{spelling.spell(name)} must be at least 1.")
        self._scheduler, self._workers, self._threads, self._progress = scheduler, workers, threads, progress
        self._at_once = 0
        self._client: Any = None

    def expect(self, tasks: int, most_bytes: float) -> None:
        """The first call decides how many tasks run at once. Without one, the first tasks do."""
        if self._at_once:
            return
        self._at_once = min(self._workers or tasks, tasks)
        if self._scheduler is None:
            is_small = self._workers is None and tasks * most_bytes < SMALL_STUDY_BYTES
            fitting = _core.available_memory() / (BYTES_PER_WORKER + most_bytes)
            self._at_once = 1 if is_small else max(1, int(min(self._at_once, thread_count(), fitting)))
            self._threads = self._threads or max(1, thread_count() // self._at_once)

    def _connect(self) -> Any:
        from distributed import Client, LocalCluster

        if self._scheduler is not None:
            try:
                return self.enter_context(Client(self._scheduler))
            except OSError as error:
                raise ConnectionError(f"No scheduler answers at {self._scheduler}. Start it there. ({error})") from None
        # With no dashboard, Dask would still serve its status on a fixed port, to the whole network.
        unseen = {"dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
        with _deaf_to_ctrl_c():
            local = LocalCluster(
                n_workers=self._at_once, threads_per_worker=1, memory_limit=0, silence_logs=logging.CRITICAL, **unseen
            )
            return self.enter_context(Client(self.enter_context(local)))

    def _submit(self, task: Task[Any], running: int) -> Any:
        """A future; None while the workers' memory is spoken for, which Dask cannot know; or why it never will fit."""
        workers = self._client.run_on_scheduler(
            lambda dask_scheduler: {
                address: (each.nthreads, each.memory_limit or float("inf"))
                for address, each in dask_scheduler.workers.items()
            }
        )
        fitting = {address: each for address, each in workers.items() if each[1] >= task.need}
        if workers and not fitting:
            return _too_large(task, max(memory for _, memory in workers.values()))
        # An adaptive cluster that has no worker starts one for the task that it is given.
        room = sum(int(min(threads, memory / task.need)) for threads, memory in fitting.values()) or 1
        if running >= (at_once := min(self._at_once, room)):
            return None
        counts = [threads for threads, _ in fitting.values()] or [1]
        threads = self._threads or min(max(counts), sum(counts) // at_once)
        preferred = {"workers": list(fitting), "allow_other_workers": True} if len(fitting) < len(workers) else {}
        return self._client.submit(_sealed(task.work, threads), pure=False, **preferred)

    def _on_dask(self, tasks: Sequence[Task[Any]]) -> Iterator[tuple[int, Any]]:
        from distributed import KilledWorker, as_completed

        waiting, ended = list(range(len(tasks)))[::-1], as_completed(loop=self._client.loop)
        running: dict[Any, int] = {}
        while waiting or running:
            if waiting and (future := self._submit(tasks[waiting[-1]], len(running))) is not None:
                if isinstance(future, Exception):
                    yield waiting.pop(), future
                else:
                    running[future] = waiting.pop()
                    ended.add(future)
                continue
            future = next(ended)
            try:
                outcome = future.result()
            except KilledWorker:
                outcome = RuntimeError("One worker after another died on it. Give them more memory.")
            yield running.pop(future), outcome

    def _outcomes(self, tasks: Sequence[Task[Any]]) -> Iterator[tuple[int, Any]]:
        if self._scheduler is None and self._at_once == 1:
            yield from enumerate(_perform(task.work, self._threads or 1, spelling.current.get()) for task in tasks)
            return
        self._client = self._client or self._connect()
        try:
            yield from self._on_dask(tasks)
        except Exception as error:
            if self._client.status == "running" and not isinstance(error, OSError | CancelledError):
                raise
            raise ConnectionError(
                f"The scheduler at {self._scheduler or 'this machine'} is lost. "
                "Finished work is kept: start it and run again to resume."
            ) from None

    def run(self, tasks: Sequence[Task[Result]], unit: str = "scans") -> Iterator[tuple[int, Result | Exception]]:
        """Yield each task's place in `tasks` with its result or its exception, as they end.

        Raises:
            ConnectionError: The scheduler is lost.
        """
        if not tasks:
            return
        self.expect(len(tasks), max(task.bytes for task in tasks))
        with progress_bar(len(tasks), unit, self._progress and len(tasks) > 1) as show:
            for done, outcome in enumerate(self._outcomes(tasks), 1):
                yield outcome
                show(done)
