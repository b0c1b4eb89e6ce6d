"""Everything that differs between QGIS 3.22 and 4.x."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    Qgis,
    QgsField,
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterNumber,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt import QtCore

VERSION = Qgis.QGIS_VERSION_INT

WkbType = Qgis.WkbType if VERSION >= 33000 else QgsWkbTypes.Type

if VERSION >= 33600:
    ADVANCED = Qgis.ProcessingParameterFlag.Advanced
    OPTIONAL = Qgis.ProcessingParameterFlag.Optional
    NumberType = Qgis.ProcessingNumberParameterType
    POLYGON_SOURCE = Qgis.ProcessingSourceType.VectorPolygon
    LINE_SOURCE = Qgis.ProcessingSourceType.VectorLine
    TABLE_SOURCE = Qgis.ProcessingSourceType.Vector
else:
    ADVANCED = QgsProcessingParameterDefinition.Flag.FlagAdvanced
    OPTIONAL = QgsProcessingParameterDefinition.Flag.FlagOptional
    NumberType = QgsProcessingParameterNumber.Type
    POLYGON_SOURCE = QgsProcessing.SourceType.TypeVectorPolygon
    LINE_SOURCE = QgsProcessing.SourceType.TypeVectorLine
    TABLE_SOURCE = QgsProcessing.SourceType.TypeVector

# Whether Processing itself puts the layers of a run in order and into groups.
ARRANGES_LAYERS = VERSION >= 33200


def make_field(name: str, kind: type) -> QgsField:
    """A field for values of type int, float, bool or str."""
    if VERSION >= 33800:
        types, text = QtCore.QMetaType.Type, QtCore.QMetaType.Type.QString
    else:
        types, text = QtCore.QVariant.Type, QtCore.QVariant.Type.String
    return QgsField(name, {int: types.Int, float: types.Double, bool: types.Bool, str: text}[kind])


def is_null(value: Any) -> bool:
    """Qt 5 gives an empty attribute or parameter as a null QVariant, and Qt 6 as None."""
    return value is None or (isinstance(value, QtCore.QVariant) and value.isNull())


def thread_limit(context: QgsProcessingContext) -> int | None:
    """The limit set in the Processing options, where QGIS has one."""
    return max(1, context.maximumThreads()) if VERSION >= 33200 else None


def save_default_style(layer: QgsVectorLayer) -> None:
    """Stores the layer's style in its database, as the one it opens with."""
    save = getattr(layer, "saveStyleToDatabaseV2", None) or layer.saveStyleToDatabase
    save(layer.name(), "", True, "")
