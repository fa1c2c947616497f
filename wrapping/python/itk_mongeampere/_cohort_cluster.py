"""Running a cohort's tasks on Dask: one at a time on each worker, and only where there is memory for it."""

from __future__ import annotations

import asyncio
import pickle
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from . import _core, _spelling

Result = TypeVar("Result")

GIB = 2**30
# What a worker takes with ITK loaded.
BYTES_PER_WORKER = GIB
MOST_ATTEMPTS = 3
POLL_SECONDS = 0.5
# How long a task waits for a larger worker to join, and for one that was there to come back.
JOIN_SECONDS = 3
RETURN_SECONDS = 60
# What Dask raises for a result that is not there. Before Python 3.11 the two timeouts are different classes.
UNFINISHED = (TimeoutError, asyncio.TimeoutError, CancelledError)


@dataclass(frozen=True)
class Task(Generic[Result]):
    """`work` is given its number of threads. It must pickle, and bear being run twice."""

    work: Callable[[int], Result]
    bytes: float

    @property
    def need(self) -> float:
        return BYTES_PER_WORKER + self.bytes


@dataclass(frozen=True)
class _Worker:
    threads: int
    memory: float


@dataclass(eq=False)
class _Turn:
    index: int
    task: Task[Any]
    attempts: int = 0


def _sealed(work: Callable[[int], Any], threads: int) -> Callable[[], Any]:
    """The work as bytes within a function that travels by value, so that the scheduler need not import this package."""
    payload = pickle.dumps((_run_spelled, (work, threads, _spelling.current.get())))

    def pair() -> Any:
        function, arguments = pickle.loads(payload)
        return function(*arguments)

    return pair


def _run_spelled(work: Callable[[int], Result], threads: int, spelling: _spelling.Spelling) -> Result:
    with _spelling.spelled(spelling):
        return work(threads)


class Cluster:
    """Made by `LazyCluster.open`."""

    def __init__(self, client: Any, most: int, threads: int | None) -> None:
        self._client = client
        self._address: str = client.scheduler.address
        self._most = most
        self._threads = threads
        self._largest_seen = 0.0

    def _workers(self) -> dict[str, _Worker]:
        known = self._client.run_on_scheduler(
            lambda dask_scheduler: [
                (each.address, each.nthreads, each.memory_limit) for each in dask_scheduler.workers.values()
            ]
        )
        workers = {address: _Worker(threads, memory or float("inf")) for address, threads, memory in known}
        self._largest_seen = max([self._largest_seen, *(worker.memory for worker in workers.values())])
        return workers

    def _start(self, waiting: list[_Turn], running: dict[str, tuple[_Turn, Any]], workers: dict[str, _Worker]) -> None:
        # The smallest choose first, which leaves the large workers to the large tasks.
        for address, worker in sorted(workers.items(), key=lambda entry: entry[1].memory):
            turn = next((turn for turn in waiting if turn.task.need <= worker.memory), None)
            if turn is not None and address not in running and len(running) < self._most:
                waiting.remove(turn)
                turn.attempts += 1
                work = _sealed(turn.task.work, self._threads or worker.threads)
                running[address] = turn, self._client.submit(work, workers=[address], pure=False)

    def _wait_for_a_worker(self) -> None:
        """An adaptive cluster starts a worker only for a task that its scheduler holds and that may run anywhere."""
        demand = self._client.submit(int, pure=False)
        try:
            while not self._workers():
                time.sleep(POLL_SECONDS)
        finally:
            demand.release()

    def _run(self, waiting: list[_Turn]) -> Iterator[tuple[int, Any]]:
        from distributed import wait

        running: dict[str, tuple[_Turn, Any]] = {}
        last_busy = time.monotonic()
        while waiting or running:
            workers = self._workers()
            # Before anything starts, so that a task whose worker died keeps its place.
            if ended := [
                address for address, (_, future) in running.items() if address not in workers or future.done()
            ]:
                for address in ended:
                    turn, future = running.pop(address)
                    if (outcome := self._collect(turn, future, address in workers)) is None:
                        waiting.insert(0, turn)
                    else:
                        yield turn.index, outcome[0]
                last_busy = time.monotonic()
                continue
            if not workers:
                self._wait_for_a_worker()
                last_busy = time.monotonic()
                continue
            self._start(waiting, running, workers)
            if running:
                with suppress(*UNFINISHED):
                    wait([future for _, future in running.values()], POLL_SECONDS, "FIRST_COMPLETED")
                last_busy = time.monotonic()
            else:
                time.sleep(POLL_SECONDS)
            for turn in list(waiting):
                patience = RETURN_SECONDS if turn.task.need <= self._largest_seen else JOIN_SECONDS
                largest = max(worker.memory for worker in workers.values())
                if turn.task.need > largest and time.monotonic() - last_busy > patience:
                    waiting.remove(turn)
                    yield turn.index, _too_large(turn.task, largest)

    def _collect(self, turn: _Turn, future: Any, alive: bool) -> tuple[Any] | None:
        """The task's result or exception, or None if it is to be run again."""
        try:
            if alive and future.status == "error":
                return (future.exception(),)
            while alive and future.status == "finished":
                # Waiting for ever would hang if the worker died with the result.
                with suppress(*UNFINISHED):
                    return (future.result(timeout=RETURN_SECONDS),)
        finally:
            future.release()
        if turn.attempts < MOST_ATTEMPTS:
            return None
        return (RuntimeError(f"{MOST_ATTEMPTS} workers in turn died on it. Give them more memory."),)

    def run(self, tasks: Iterable[Task[Result]]) -> Iterator[tuple[int, Result | Exception]]:
        """Yield each task's place in `tasks` with its result or its exception, as they end.

        Raises:
            ConnectionError: The scheduler is lost.
        """
        try:
            yield from self._run([_Turn(index, task) for index, task in enumerate(tasks)])
        except Exception as error:
            if self._client.status == "running" and not isinstance(error, OSError):
                raise
            raise ConnectionError(
                f"The scheduler at {self._address} is lost. Finished work is kept: start it and run again to resume."
            ) from None


def _too_large(task: Task[Any], largest: float) -> MemoryError:
    return MemoryError(
        f"It needs a worker with {task.need / GIB:.2f} GiB of memory, and the largest has {largest / GIB:.2f} GiB. "
        "Add a larger worker, or crop or downsample the images."
    )


@contextmanager
def _open_cluster(
    scheduler: str | None, workers: int | None, threads: int | None, tasks: int, most_bytes: float
) -> Iterator[Cluster]:
    """Connect to a scheduler, or start a local cluster for that many tasks, of which the largest takes `most_bytes`."""
    try:
        from distributed import Client, LocalCluster
    except ImportError:
        raise ImportError('Cohorts need Dask: pip install "itk-mongeampere[dask]"') from None
    most = min(workers or tasks, tasks)
    if scheduler is None:
        processors = _core.available_processors()
        count = max(1, int(min(most, processors, _core.available_memory() / (BYTES_PER_WORKER + most_bytes))))
        # With no dashboard, Dask would still serve its status on a fixed port, to the whole network.
        unseen = {"dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
        with (
            LocalCluster(n_workers=count, threads_per_worker=1, memory_limit=0, **unseen) as local,
            Client(local) as client,
        ):
            yield Cluster(client, count, threads or max(1, processors // count))
        return
    try:
        client = Client(scheduler)
    except OSError as error:
        raise ConnectionError(f"No scheduler answers at {scheduler}. Check that it runs there. ({error})") from None
    with client:
        yield Cluster(client, most, threads)


class LazyCluster(ExitStack):
    """A context within which Dask is started, or reached, when there is first work for it."""

    def __init__(self, scheduler: str | None, workers: int | None, threads: int | None) -> None:
        super().__init__()
        for name, count in (("workers", workers), ("threads", threads)):
            if count is not None and count < 1:
                raise ValueError(f"{_spelling.current.get()(name, [])} must be at least 1.")
        self._settings = scheduler, workers, threads
        self._cluster: Cluster | None = None

    def open(self, tasks: int, most_bytes: float) -> Cluster:
        """The first call decides how many workers are used."""
        if self._cluster is None:
            self._cluster = self.enter_context(_open_cluster(*self._settings, tasks, most_bytes))
        return self._cluster
