"""Working out an evaluation's layers and report while others are being written."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from ..progress import LogProgress, Progress


class _Aside(LogProgress):
    """Only the caller's thread may move the bar, but any may learn that it should stop."""

    def __init__(self, progress: Progress) -> None:
        self._progress, self.is_over = progress, False

    def is_cancelled(self) -> bool:
        return self.is_over or self._progress.is_cancelled()


@contextlib.contextmanager
def background(progress: Progress) -> Iterator[tuple[ThreadPoolExecutor, Progress]]:
    """A thread, and the `Progress` for its tasks, which stops them when the block is left."""
    pool, aside = ThreadPoolExecutor(1, "lidar_buildings"), _Aside(progress)
    try:
        yield pool, aside
    finally:
        aside.is_over = True
        pool.shutdown(cancel_futures=True)
