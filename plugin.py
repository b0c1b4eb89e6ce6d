"""What QGIS starts and stops: the Processing provider, and in a window the plugin's menu."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, QTranslator

from .algorithms.host.text import tr
from .algorithms.packages import use_private_folder
from .algorithms.provider import LidarBuildingsProvider

_TRANSLATIONS = Path(__file__).parent / "resources" / "i18n"


class LidarBuildingsPlugin:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._translator = QTranslator()
        self._provider: LidarBuildingsProvider | None = None
        self._menu: Any = None
        self._prompt: Any = None

    def initProcessing(self) -> None:
        """All that `qgis_process` calls."""
        if self._provider is not None:
            return
        use_private_folder()  # Early, before another plugin can load an old shapely.
        if self._translator.load(QgsApplication.locale(), str(_TRANSLATIONS)):
            QCoreApplication.installTranslator(self._translator)
        self._provider = LidarBuildingsProvider()
        QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        from .algorithms.packages.prompt import PackagePrompt

        self.initProcessing()
        icon = LidarBuildingsProvider().icon()
        self._menu = self._iface.pluginMenu().addMenu(icon, tr("LiDAR Buildings"))
        self._add_to_menu(tr("Extract Buildings…"), "extractbuildings")
        self._add_to_menu(tr("Create Sample Scene…"), "samplescene")
        self._prompt = PackagePrompt(self._iface.messageBar(), self._menu)
        self._prompt.offer()

    def unload(self) -> None:
        if self._menu is not None:
            self._prompt.close()
            self._iface.pluginMenu().removeAction(self._menu.menuAction())
            self._menu.deleteLater()
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider("lidarbuildings")
        QCoreApplication.removeTranslator(self._translator)
        self._provider = self._menu = self._prompt = None

    def _add_to_menu(self, title: str, algorithm: str) -> None:
        self._menu.addAction(title).triggered.connect(lambda: self._open(algorithm))

    def _open(self, algorithm: str) -> None:
        import processing

        self._prompt.offer()
        processing.execAlgorithmDialog(f"lidarbuildings:{algorithm}")
