"""The points input. QGIS's own point cloud parameters refuse LAS and LAZ in builds without PDAL."""

from __future__ import annotations

import os
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFile,
    QgsProcessingParameterPointCloudLayer,
    QgsProcessingUtils,
    QgsProperty,
)

from ...core.io.suffixes import LAS, LISTS, TEXT
from ..host import compat
from ..host.text import tr
from ..running.parameters import is_unset

SEPARATOR = ";"


def file_filter() -> str:
    patterns = " ".join(f"*{suffix} *{suffix.upper()}" for suffix in (*LAS, *LISTS, *TEXT))
    return f"{tr('Point clouds')} ({patterns});;{tr('All files')} (*)"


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
        optional = optional or not compat.has_python_controls()  # A companion may stand in.
        super().__init__(name, description, optional=optional, fileFilter=file_filter())
        self.is_optional = optional
        control = {"class": f"{__package__}.points_widget.PointsControl"}
        self.setMetadata({"widget_wrapper": control})

    def companions(self) -> list[QgsProcessingParameterDefinition]:
        """Where QGIS shows a plain file control in place of ours, fields for what that lacks."""
        if compat.has_python_controls():
            return []
        folder, layer = f"{self.name()}_FOLDER", f"{self.name()}_LAYER"
        labels = tr("{}: or a folder of tiles"), tr("{}: or a loaded layer")
        as_folder, as_layer = (label.format(self.description()) for label in labels)
        return [
            QgsProcessingParameterFile(folder, as_folder, compat.FOLDER, optional=True),
            QgsProcessingParameterPointCloudLayer(layer, as_layer, optional=True),
        ]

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
