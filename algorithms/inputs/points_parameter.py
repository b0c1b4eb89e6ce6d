"""The points input. QGIS's own point cloud parameters refuse LAS and LAZ in builds without PDAL."""

from __future__ import annotations

import os
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingParameterFile,
    QgsProcessingUtils,
    QgsProperty,
)

from ..host.text import tr
from ..running.parameters import is_unset

SEPARATOR = ";"


def file_filter() -> str:
    return tr("Point clouds") + " (*.laz *.las *.vpc *.LAZ *.LAS *.VPC)"


def split_sources(value: Any) -> list[Any]:
    """The layers and paths in a value: one, a list, or text with semicolons between them."""
    if isinstance(value, (list, tuple)):
        return [source for item in value for source in split_sources(item)]
    if is_unset(value):
        return []
    if isinstance(value, os.PathLike):
        return [os.fspath(value)]
    if not isinstance(value, str) or os.path.exists(value):
        return [value]
    # Windows puts quotes around a copied path.
    return [part.strip().strip('"') for part in value.split(SEPARATOR) if part.strip()]


class PointsParameter(QgsProcessingParameterFile):
    """Point cloud layers, files or folders. The reader, not this, says what is wrong with one."""

    def __init__(self, name: str, description: str, optional: bool = False) -> None:
        filters = f"{file_filter()};;{tr('All files')} (*)"
        super().__init__(name, description, optional=optional, fileFilter=filters)
        self.is_optional = optional
        self.setMetadata(
            {"widget_wrapper": {"class": f"{__package__}.points_widget.PointsControl"}}
        )

    def clone(self) -> PointsParameter:
        copy = PointsParameter(self.name(), self.description(), self.is_optional)
        copy.setHelp(self.help())
        return copy

    def checkValueIsAcceptable(
        self, value: Any, context: QgsProcessingContext | None = None
    ) -> bool:
        sources = split_sources(value)
        if not sources:
            return self.is_optional
        return all(isinstance(source, (str, QgsMapLayer, QgsProperty)) for source in sources)

    def valueAsPythonString(self, value: Any, context: QgsProcessingContext) -> str:
        """Layers become their files, so that a run can be repeated from the history."""
        sources = [_file_of(source, context) for source in split_sources(value)]
        if not sources:
            return "None"
        return QgsProcessingUtils.variantToPythonLiteral(sources if sources[1:] else sources[0])


def _file_of(source: Any, context: QgsProcessingContext) -> Any:
    if isinstance(source, str):
        source = QgsProcessingUtils.mapLayerFromString(source, context, False) or source
    return source.source() if isinstance(source, QgsMapLayer) else source
