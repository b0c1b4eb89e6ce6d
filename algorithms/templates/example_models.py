"""The example models, as an entry of their own in the toolbox.

A model can be read only once the provider of its steps is registered, so they cannot share it.
"""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingModelAlgorithm, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..host import compat
from ..host.manual import page_url
from ..host.text import tr
from ..inputs.points_parameter import PointsParameter
from ..running.base import ICONS
from ..running.suggestions import suggest_layers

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
            self.addAlgorithm(_Example(path))


class _Example(QgsProcessingModelAlgorithm):
    """A saved model, with what our own dialogs have: the points control, suggestions and Help."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path = path
        self.fromFile(str(path))
        self.setGroup(tr("Models"))
        if (points := self.parameterDefinition("points")) and compat.has_python_controls():
            others = [each.clone() for each in self.parameterDefinitions() if each != points]
            first = PointsParameter(points.name(), points.description())
            for parameter in (first, *others):  # Each goes to the end of the list.
                if not parameter.isDestination():
                    self.updateModelParameter(parameter)

    def createInstance(self) -> _Example:
        return _Example(self._path)

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        suggest_layers(self)

    def helpUrl(self) -> str:
        return page_url("docs/scripting")
