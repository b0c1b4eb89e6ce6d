"""Lets a tile's work spread to the threads that have no tile of their own."""

from __future__ import annotations

import collections
import functools
import threading
import weakref
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

Item = TypeVar("Item")
Value = TypeVar("Value")

_own = threading.local()


def thread_pool(count: int) -> ThreadPoolExecutor:
    """Threads that, when idle, help with each other's calls of `side_by_side`."""

    def enrol() -> None:
        _own.pool, _own.others = reference, count - 1

    pool = ThreadPoolExecutor(count, "lidar_buildings", enrol)
    reference = weakref.proxy(pool)
    return pool


def side_by_side(work: Callable[[Item], Value], items: Iterable[Item]) -> list[Value]:
    """The result for each item, in order. It pays only where `work` is mostly array operations."""
    return together(*(functools.partial(work, item) for item in items))


def together(*calls: Callable[[], Any]) -> list[Any]:
    """The result of each call, in order."""
    waiting = collections.deque(enumerate(calls))
    results: dict[int, Any] = {}
    offers = min(getattr(_own, "others", 0), len(calls) - 1)
    offered = [_own.pool.submit(_work_off, waiting, results) for _ in range(offers)]
    try:
        _work_off(waiting, results)
    finally:
        waiting.clear()
        for offer in offered:
            if not offer.cancel():  # A thread took it up.
                offer.result()
    # Emptied, since a cancelled offer stays in the pool's queue for a while.
    return [results.pop(number) for number in range(len(calls))]


def _work_off(
    waiting: collections.deque[tuple[int, Callable[[], Any]]], results: dict[int, Any]
) -> None:
    while waiting:
        try:
            number, call = waiting.popleft()
        except IndexError:  # Another thread took the last.
            return
        results[number] = call()
