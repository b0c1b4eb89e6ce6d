"""Keeping a run's warnings for its report."""

from __future__ import annotations

from ..progress import Progress


class Journal:
    """A `Progress` that passes each warning on once, and remembers it."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self.warnings: list[str] = []

    def advance(self, fraction: float) -> None:
        self._progress.advance(fraction)

    def info(self, message: str) -> None:
        self._progress.info(message)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)
            self._progress.warn(message)

    def is_cancelled(self) -> bool:
        return self._progress.is_cancelled()
