"""What QGIS starts and stops: the Processing provider, and in a window the plugin's menu."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QCoreApplication, QTranslator, QUrl
from qgis.PyQt.QtGui import QDesktopServices

from .algorithms.host.manual import page_url
from .algorithms.host.text import tr
from .algorithms.packages import use_private_folder
from .algorithms.provider import LidarBuildingsProvider
from .algorithms.templates.example_models import ExampleModelsProvider

_TRANSLATIONS = Path(__file__).parent / "resources" / "i18n"


class LidarBuildingsPlugin:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._translator = QTranslator()
        self._providers: list[QgsProcessingProvider] = []
        self._menu: Any = None
        self._prompt: Any = None

    def initProcessing(self) -> None:
        """All that `qgis_process` calls."""
        if self._providers:
            return
        use_private_folder()  # Early, before another plugin can load an old shapely.
        if self._translator.load(QgsApplication.locale(), str(_TRANSLATIONS)):
            QCoreApplication.installTranslator(self._translator)
        self._providers = [LidarBuildingsProvider(), ExampleModelsProvider()]
        for provider in self._providers:
            QgsApplication.processingRegistry().addProvider(provider)

    def initGui(self) -> None:
        from .algorithms.packages.prompt import PackagePrompt

        self.initProcessing()
        icon = LidarBuildingsProvider().icon()
        self._menu = self._iface.pluginMenu().addMenu(icon, tr("LiDAR Buildings"))
        self._add_to_menu(tr("Extract Buildings…"), "extractbuildings")
        self._add_to_menu(tr("Create Sample Scene…"), "samplescene")
        self._menu.addAction(tr("Manual")).triggered.connect(lambda: self._open_manual())
        self._prompt = PackagePrompt(self._iface.messageBar(), self._menu)
        self._prompt.offer()

    def unload(self) -> None:
        if self._menu is not None:
            self._prompt.close()
            self._iface.pluginMenu().removeAction(self._menu.menuAction())
            self._menu.deleteLater()
        while self._providers:
            provider = self._providers.pop()
            if not sip.isdeleted(provider):  # As QGIS closes, its registry may go first.
                QgsApplication.processingRegistry().removeProvider(provider)
        QCoreApplication.removeTranslator(self._translator)
        self._menu = self._prompt = None

    def _add_to_menu(self, title: str, algorithm: str) -> None:
        self._menu.addAction(title).triggered.connect(lambda: self._open(algorithm))

    def _open_manual(self) -> None:
        QDesktopServices.openUrl(QUrl(page_url("README")))

    def _open(self, algorithm: str) -> None:
        import processing

        self._prompt.offer()
        processing.execAlgorithmDialog(f"lidarbuildings:{algorithm}")
