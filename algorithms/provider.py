"""The entry in the Processing toolbox."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .base import ICONS, Algorithm
from .text import tr

ALGORITHMS: tuple[type[Algorithm], ...] = ()


class LidarBuildingsProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "lidarbuildings"

    def name(self) -> str:
        return tr("LiDAR Buildings")

    def svgIconPath(self) -> str:
        return str(ICONS / "buildings.svg")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
