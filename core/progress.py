"""How the core reports to its caller and learns that it should stop."""

from __future__ import annotations

import logging
from dataclasses import dataclass
from typing import Protocol

from .errors import Cancelled

_log = logging.getLogger("lidar_buildings")


class Progress(Protocol):
    """`is_cancelled` may be called from any thread; the others only from the caller's."""

    def advance(self, fraction: float) -> None:
        """The share of the work that is done, from 0 to 1."""

    def info(self, message: str) -> None: ...

    def warn(self, message: str) -> None: ...

    def is_cancelled(self) -> bool: ...


class LogProgress:
    """The default: messages go to the `lidar_buildings` logger, and nothing cancels."""

    def advance(self, fraction: float) -> None:
        _log.debug("%.0f %% done", 100 * fraction)

    def info(self, message: str) -> None:
        _log.info(message)

    def warn(self, message: str) -> None:
        _log.warning(message)

    def is_cancelled(self) -> bool:
        return False


@dataclass(frozen=True)
class Stage:
    """A part of the work that fills the bar from `start` to `end`."""

    whole: Progress
    start: float
    end: float

    def advance(self, fraction: float) -> None:
        self.whole.advance(self.start + fraction * (self.end - self.start))

    def info(self, message: str) -> None:
        self.whole.info(message)

    def warn(self, message: str) -> None:
        self.whole.warn(message)

    def is_cancelled(self) -> bool:
        return self.whole.is_cancelled()


def stop_if_cancelled(progress: Progress) -> None:
    if progress.is_cancelled():
        raise Cancelled
