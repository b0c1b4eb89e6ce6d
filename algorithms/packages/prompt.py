"""Tells the user in the message bar what is missing, and installs it at one click."""

from __future__ import annotations

import html
from collections.abc import Callable
from typing import Any

from qgis.core import Qgis, QgsApplication, QgsMessageLog, QgsTask
from qgis.gui import QgsMessageBar
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QMenu, QPushButton

from ...core.errors import Cancelled, LidarBuildingsError
from ..host.text import tr
from . import missing_packages, needs_restart
from .installer import install_packages

_TITLE = "LiDAR Buildings"
_Level = Qgis.MessageLevel


class _Installation(QgsTask):
    """Runs in the background, and is its own `Progress`."""

    def __init__(self) -> None:
        super().__init__(tr("Installing Python packages"))
        self.error = ""

    def run(self) -> bool:
        try:
            install_packages(self)
        except Cancelled:
            return False
        except LidarBuildingsError as error:
            self.error = str(error)
        return not self.error

    def advance(self, fraction: float) -> None:
        self.setProgress(100 * fraction)

    def info(self, message: str) -> None:
        QgsMessageLog.logMessage(message, _TITLE, _Level.Info)

    def warn(self, message: str) -> None:
        QgsMessageLog.logMessage(message, _TITLE, _Level.Warning)

    def is_cancelled(self) -> bool:
        return self.isCanceled()


class PackagePrompt:
    def __init__(self, bar: QgsMessageBar, menu: QMenu) -> None:
        self._bar = bar
        self._message: Any = None
        self._task: _Installation | None = None
        self._action = menu.addAction(tr("Install Python Packages"))
        self._action.triggered.connect(lambda: self.install())

    def offer(self) -> None:
        """Shows the offer if anything is missing. Nothing is downloaded until it is accepted."""
        missing = missing_packages()
        self._action.setVisible(bool(missing))
        if missing and self._task is None:
            text = tr("Needs to download {names}.").format(names=", ".join(missing))
            self._show(text, _Level.Warning, tr("Install"), self.install)

    def install(self) -> None:
        if self._task is not None:
            return
        if not missing_packages():  # The algorithm has done it since the offer.
            self._report_success()
            return
        self._task = _Installation()
        self._task.taskCompleted.connect(self._finished)
        self._task.taskTerminated.connect(self._finished)
        text = tr("Installing packages into your profile…")
        self._show(text, _Level.Info, tr("Cancel"), self._task.cancel)
        QgsApplication.taskManager().addTask(self._task)

    def close(self) -> None:
        task, self._task = self._task, None
        if task is not None:
            task.cancel()
            task.waitForFinished()
        self._hide()

    def _finished(self) -> None:
        task, self._task = self._task, None
        if task is None:
            return
        if task.error:
            self._show(task.error, _Level.Critical, tr("Try Again"), self.install)
        elif missing_packages():
            self.offer()
        else:
            self._report_success()

    def _report_success(self) -> None:
        self._action.setVisible(False)
        QgsApplication.processingRegistry().providerById("lidarbuildings").refreshAlgorithms()
        if needs_restart():
            text = tr("Installed. Restart QGIS to finish.")
        else:
            text = tr("Ready: see Plugins > LiDAR Buildings.")
        self._show(text, _Level.Success)

    def _show(
        self, text: str, level: Any, button: str = "", clicked: Callable[[], None] | None = None
    ) -> None:
        self._hide()
        self._message = self._bar.createMessage(_TITLE, html.escape(text))
        if clicked:
            widget = QPushButton(button)
            widget.clicked.connect(lambda: clicked())
            self._message.layout().addWidget(widget)
        self._bar.pushWidget(self._message, level, 0)

    def _hide(self) -> None:
        if self._message is not None and not sip.isdeleted(self._message):
            self._bar.popWidget(self._message)
        self._message = None
