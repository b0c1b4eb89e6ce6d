"""The project and its layers belong to QGIS's main thread, and a run may be in another."""

from __future__ import annotations

import threading
from collections.abc import Callable

from qgis.PyQt.QtCore import QCoreApplication, QObject, QThread, pyqtSignal, pyqtSlot

_PATIENCE = 10  # seconds


def is_main_thread() -> bool:
    application = QCoreApplication.instance()
    return application is None or QThread.currentThread() == application.thread()


def on_main_thread(action: Callable[[], None]) -> None:
    """Waits for the action, but not for ever: a script may be waiting there for this very run.

    It is then done later, and still in the order of asking.
    """
    if is_main_thread():
        action()
        return
    errand = _Errand(action)
    errand.moveToThread(QCoreApplication.instance().thread())
    errand.asked.connect(errand.run)
    _errands.add(errand)
    errand.asked.emit()
    if errand.done.wait(_PATIENCE) and errand.error:
        raise errand.error


class _Errand(QObject):
    asked = pyqtSignal()

    def __init__(self, action: Callable[[], None]) -> None:
        super().__init__()
        self._action = action
        self.done = threading.Event()
        self.error: Exception | None = None

    @pyqtSlot()
    def run(self) -> None:
        try:
            self._action()
        except Exception as error:
            self.error = error
        self.done.set()
        _errands.discard(self)


_errands: set[_Errand] = set()  # Keeps each alive until it has run.
