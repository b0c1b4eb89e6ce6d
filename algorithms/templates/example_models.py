"""The example models, as an entry of their own in the toolbox.

A model can be read only once the provider of its steps is registered, so they cannot share it.
"""

from __future__ import annotations

from qgis.core import QgsProcessingModelAlgorithm, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..host.text import tr
from ..running.base import ICONS

MODELS = ICONS.with_name("models")


class ExampleModelsProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "lidarbuildingsmodels"

    def name(self) -> str:
        return tr("LiDAR Buildings example models")

    def svgIconPath(self) -> str:
        return str(ICONS / "buildings.svg")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def loadAlgorithms(self) -> None:
        for path in sorted(MODELS.glob("*.model3")):
            model = QgsProcessingModelAlgorithm()
            if model.fromFile(str(path)):
                model.setGroup("")
                self.addAlgorithm(model)
