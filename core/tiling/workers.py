"""Running tasks on threads or on a Dask cluster, with their results in order."""

from __future__ import annotations

import collections
import contextlib
import functools
import itertools
import math
import os
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from dataclasses import dataclass, field
from typing import Any, TypeVar

from ..errors import LidarBuildingsError, SettingError
from ..numeric.blas import one_blas_thread
from ..numeric.threads import thread_pool
from ..options import MOST_WORKERS, RunOptions, called
from ..progress import Progress, stop_if_cancelled
from .store import Store

T = TypeVar("T")

_POLL = 0.1  # s
_GRACE = 1.0  # s that a stopped run waits for its tasks
_CONNECT = 10.0  # s


@dataclass
class Workers:
    executor: futures.Executor
    count: int
    _pending: set[futures.Future[Any]] = field(default_factory=set)

    def run(
        self,
        tasks: Iterable[Callable[[], T]],
        seconds: list[float],
        progress: Progress,
    ) -> Iterator[T]:
        """The result of each task. `seconds` guesses their durations, to move the bar by."""
        waiting = zip(tasks, seconds)
        queue: collections.deque[tuple[futures.Future[T], float]] = collections.deque()
        bar = _Bar(progress, sum(seconds))
        while True:
            # Few are submitted ahead, since each holds its input and then its result.
            for task, guess in itertools.islice(waiting, 2 * self.count - len(queue)):
                queue.append((self.executor.submit(task), guess))
                self._pending.add(queue[-1][0])
            if not queue:
                return
            stop_if_cancelled(progress)
            future, guess = queue[0]
            if futures.wait([future], _POLL).done or future.cancelled():
                queue.popleft()
                self._pending.discard(future)
                bar.finish(guess)
                yield future.result()
            else:
                bar.creep(sum(guess for _, guess in itertools.islice(queue, self.count)))

    def abandon(self) -> None:
        running = [future for future in self._pending if not future.cancel()]
        futures.wait(running, _GRACE)
        self.executor.shutdown(wait=False)


class _Bar:
    """Moves with the clock between finished tasks, ever slower, so that it never overtakes them."""

    def __init__(self, progress: Progress, total: float) -> None:
        self._progress, self._total = progress, total or 1.0
        self._finished = self._shown = 0.0
        self._start = self._last = time.monotonic()

    def finish(self, guess: float) -> None:
        self._finished += guess
        self._last = time.monotonic()
        self._show(self._finished)

    def creep(self, running: float) -> None:
        pace = self._finished / max(self._last - self._start, _POLL) or 1.0
        gain = 1 - math.exp(-_POLL * pace / (running or 1.0))
        self._show(self._shown + gain * (self._finished + running - self._shown))

    def _show(self, work: float) -> None:
        self._shown = max(self._shown, work)
        self._progress.advance(min(self._shown / self._total, 1.0))


@contextlib.contextmanager
def start_workers(
    options: RunOptions, client: Any, store: Store, progress: Progress
) -> Iterator[Workers]:
    """Workers that share `store`. Leaving the block stops them and deletes the store."""
    with contextlib.ExitStack() as stack:
        stack.callback(store.delete)
        stack.enter_context(one_blas_thread())
        if client is None and options.scheduler:
            client = stack.enter_context(_connect(options.scheduler))
        if client is None:
            count = options.workers or min(_usable_cores(), MOST_WORKERS)
            workers = Workers(thread_pool(count), count)
        else:
            stack.enter_context(_cluster_errors())
            count = _check_cluster(client, store, progress)
            workers = Workers(client.get_executor(pure=False), options.workers or count)
        stack.callback(workers.abandon)
        stack.callback(store.stop)
        try:
            yield workers
        except MemoryError as error:
            raise LidarBuildingsError(
                f"Memory ran out: lower {called('TILE_SIZE')} or {called('WORKERS')}."
            ) from error


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise SettingError(
            f"{called('SCHEDULER')} needs the Python package 'distributed': "
            "install it, or leave it unset."
        ) from error
    try:
        return Client(address, timeout=_CONNECT, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise SettingError(
            f"No Dask scheduler answers at {address}: "
            f"start one there, or leave {called('SCHEDULER')} unset."
        ) from error


def _check_cluster(client: Any, store: Store, progress: Progress) -> int:
    """The number of the cluster's threads, once each worker is known to be fit for the run."""
    deadline = time.monotonic() + _CONNECT
    while not (threads := client.nthreads()):
        stop_if_cancelled(progress)
        if time.monotonic() > deadline:
            raise SettingError("The Dask scheduler has no workers: start some with 'dask worker'.")
        time.sleep(_POLL)
    for worker, failure in client.run(
        functools.partial(store.checkpoint), on_error="return"
    ).items():
        if isinstance(failure, LidarBuildingsError):
            raise SettingError(
                f"The Dask worker {worker} cannot see the temporary folder: "
                f"set {called('TEMP_FOLDER')} to a folder that all the workers share."
            )
        if isinstance(failure, BaseException):
            raise SettingError(
                f"The Dask worker {worker} cannot run this package ({failure}): "
                "install the same version of it on every worker."
            )
    progress.info(f"Running on {len(threads)} Dask workers.")
    return sum(threads.values())


@contextlib.contextmanager
def _cluster_errors() -> Iterator[None]:
    from distributed import KilledWorker

    try:
        yield
    except KilledWorker as error:
        raise LidarBuildingsError(
            "Several Dask workers died on one task: "
            f"give them more memory, or lower {called('TILE_SIZE')}."
        ) from error
    except (futures.CancelledError, ConnectionError) as error:
        raise LidarBuildingsError(
            "The Dask scheduler was lost during the run: start it again and repeat the run."
        ) from error
