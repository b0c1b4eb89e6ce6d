"""Keeps numpy's matrix library from starting threads beside the run's own.

OpenBLAS spreads even small products over every core, and its idle threads spin. That slows a run by
a quarter, and makes the last digits depend on the machine. threadpoolctl does this job too, but
users would have to install it.
"""

from __future__ import annotations

import contextlib
import ctypes
import functools
import itertools
import threading
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from numpy.linalg import _umath_linalg  # type: ignore[attr-defined]

_lock = threading.Lock()
_counts_before: list[int] = []  # One for each run under way; the first is the program's own.


@contextlib.contextmanager
def one_blas_thread() -> Iterator[None]:
    """For the whole process, until the last run ends. Other libraries than OpenBLAS are let be."""
    get_count, set_count = _controls()
    with _lock:
        _counts_before.append(get_count())
        set_count(1)
    try:
        yield
    finally:
        with _lock:
            set_count(_counts_before.pop())


@functools.cache
def _controls() -> tuple[Callable[[], int], Callable[[int], object]]:
    for file, prefix, suffix in itertools.product(_libraries(), ("", "scipy_"), ("", "64_")):
        with contextlib.suppress(OSError, AttributeError):
            library, name = ctypes.CDLL(file), f"{prefix}openblas_%s_num_threads{suffix}"
            return library[name % "get"], library[name % "set"]
    return lambda: 1, lambda _: None


def _libraries() -> Iterator[str]:
    yield _umath_linalg.__file__  # Except on Windows, this leads on to what it is linked with.
    package = Path(np.__file__).parent
    for folder in (package.with_name("numpy.libs"), package / ".libs"):
        yield from map(str, folder.glob("*openblas*.dll"))
