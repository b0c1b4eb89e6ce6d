"""Everything that differs between QGIS 3.22 and 4.x."""

from __future__ import annotations

from typing import Any

from osgeo import gdal
from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsField,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
    QgsRasterDataProvider,
    QgsUnitTypes,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt import QtCore, QtGui

VERSION = Qgis.QGIS_VERSION_INT

DataType = Qgis.DataType
Resampling = (
    Qgis.RasterResamplingMethod if VERSION >= 34400 else QgsRasterDataProvider.ResamplingMethod
)

WkbType = Qgis.WkbType if VERSION >= 33000 else QgsWkbTypes.Type
METRES = Qgis.DistanceUnit.Meters if VERSION >= 33000 else QgsUnitTypes.DistanceUnit.DistanceMeters

if VERSION >= 33600:
    ADVANCED = Qgis.ProcessingParameterFlag.Advanced
    OPTIONAL = Qgis.ProcessingParameterFlag.Optional
    HIDE_FROM_MODELER = Qgis.ProcessingAlgorithmFlag.HideFromModeler
    HIDE_FROM_TOOLBOX = Qgis.ProcessingAlgorithmFlag.HideFromToolbox
    NumberType = Qgis.ProcessingNumberParameterType
    POLYGON_SOURCE = Qgis.ProcessingSourceType.VectorPolygon
    POINT_SOURCE = Qgis.ProcessingSourceType.VectorPoint
    LINE_SOURCE = Qgis.ProcessingSourceType.VectorLine
    TABLE_SOURCE = Qgis.ProcessingSourceType.Vector
    FOLDER = Qgis.ProcessingFileParameterBehavior.Folder
    _FULL_WKT = Qgis.CrsWktVariant.Preferred
    SKIP_VALIDITY_CHECKS = Qgis.ProcessingFeatureSourceFlag.SkipGeometryValidityChecks
else:
    ADVANCED = QgsProcessingParameterDefinition.Flag.FlagAdvanced
    OPTIONAL = QgsProcessingParameterDefinition.Flag.FlagOptional
    HIDE_FROM_MODELER = QgsProcessingAlgorithm.Flag.FlagHideFromModeler
    HIDE_FROM_TOOLBOX = QgsProcessingAlgorithm.Flag.FlagHideFromToolbox
    NumberType = QgsProcessingParameterNumber.Type
    POLYGON_SOURCE = QgsProcessing.SourceType.TypeVectorPolygon
    POINT_SOURCE = QgsProcessing.SourceType.TypeVectorPoint
    LINE_SOURCE = QgsProcessing.SourceType.TypeVectorLine
    TABLE_SOURCE = QgsProcessing.SourceType.TypeVector
    FOLDER = QgsProcessingParameterFile.Behavior.Folder
    _FULL_WKT = QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED
    SKIP_VALIDITY_CHECKS = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks


def make_field(name: str, kind: type) -> QgsField:
    """A field for values of type int, float, bool or str."""
    if VERSION >= 33800:
        types, text = QtCore.QMetaType.Type, QtCore.QMetaType.Type.QString
    else:
        types, text = QtCore.QVariant.Type, QtCore.QVariant.Type.String
    return QgsField(name, {int: types.Int, float: types.Double, bool: types.Bool, str: text}[kind])


def wkt(crs: QgsCoordinateReferenceSystem) -> str | None:
    return crs.toWkt(_FULL_WKT) if crs.isValid() else None


def geopackage_crs(crs: QgsCoordinateReferenceSystem) -> QgsCoordinateReferenceSystem:
    """The CRS in a form that GDAL will not replace by a guess of its own."""
    if crs.isValid() and not crs.authid().startswith("EPSG:"):
        # It takes any UTM zone for the metric one. A micrometre in 10,000 km hides the zone.
        disguised = crs.toWkt(_FULL_WKT).replace(",0.9996,", ",0.9996000000001,")
        return QgsCoordinateReferenceSystem.fromWkt(disguised) if ",0.9996000" in disguised else crs
    if crs.isValid() or int(gdal.VersionInfo()) >= 3_09_00_00:
        return crs
    # The stand-in that later versions write. This one would say that the file is in degrees.
    return QgsCoordinateReferenceSystem.fromWkt('LOCAL_CS["Undefined SRS",UNIT["metre",1]]')


def has_python_controls() -> bool:
    """Whether Processing still asks a parameter's metadata for its control. 4.3 leads to 4.4."""
    return VERSION < 40300


def dialog_kind(is_batch: bool) -> Any:
    """What a parameter's control is told about the dialog that it is in."""
    from qgis import gui

    kinds = Qgis.ProcessingMode if VERSION >= 34400 else gui.QgsProcessingGui.WidgetType
    return kinds.Batch if is_batch else kinds.Standard


def is_null(value: Any) -> bool:
    """Qt 5 gives an empty attribute or parameter as a null QVariant, and Qt 6 as None."""
    return value is None or (isinstance(value, QtCore.QVariant) and value.isNull())


def thread_limit(context: QgsProcessingContext) -> int | None:
    """The limit set in the Processing options, where QGIS has one."""
    return max(1, context.maximumThreads()) if hasattr(context, "maximumThreads") else None


def solid_symbol(colour: QtGui.QColor, offset: str | None, *, grey_walls: bool = False) -> Any:
    """Draws polygons with Z in a 3D view.

    With `offset`, an expression that is added to Z, heights count from the view's terrain.
    A symbol has one material, but the light falls from above: with `grey_walls` it alone brings
    out the colour, and so only on roofs.
    """
    from qgis import _3d, core

    material = (
        core if hasattr(core, "QgsPhongMaterialSettings") else _3d
    ).QgsPhongMaterialSettings()
    ambient, diffuse = _lighting(colour, grey_walls)
    material.setAmbient(ambient)
    material.setDiffuse(diffuse)
    material.setSpecular(QtGui.QColor("black"))
    symbol = _3d.QgsPolygon3DSymbol()
    if hasattr(symbol, "setMaterialSettings"):
        symbol.setMaterialSettings(material)
    else:
        symbol.setMaterial(material)
    if hasattr(Qgis, "AltitudeClamping"):
        clamping, vertex = Qgis.AltitudeClamping, Qgis.AltitudeBinding.Vertex
        absolute, relative = clamping.Absolute, clamping.Relative
    else:
        types = _3d.Qgs3DTypes
        absolute, relative = types.AltClampAbsolute, types.AltClampRelative
        vertex = types.AltBindVertex
    symbol.setAltitudeClamping(relative if offset else absolute)
    symbol.setAltitudeBinding(vertex)  # By their centroids, a solid's faces would part on a slope.
    if offset:
        keys = core.QgsAbstract3DSymbol.Property
        height = keys.Height if hasattr(keys, "Height") else keys.PropertyHeight
        properties = symbol.dataDefinedProperties()
        properties.setProperty(height, core.QgsProperty.fromExpression(offset))
        symbol.setDataDefinedProperties(properties)
    return symbol


def _lighting(colour: QtGui.QColor, grey_walls: bool) -> tuple[QtGui.QColor, QtGui.QColor]:
    """The ambient and the diffuse colour."""
    parts = colour.getRgb()[:3]
    if VERSION < 33600:  # The ambient light is multiplied by the diffuse colour.
        ambient = [255 * min(parts) // part if grey_walls else 150 for part in parts]
        return QtGui.QColor(*ambient), colour
    ambient = [sum(parts) // 4 if grey_walls else part * 2 // 3 for part in parts]
    diffuse = [
        max(part - shade, 0) * (5 if grey_walls else 4) // 4 for part, shade in zip(parts, ambient)
    ]
    return QtGui.QColor(*ambient), QtGui.QColor(*diffuse)


def save_styles(layer: QgsVectorLayer) -> None:
    """Stores the layer's styles in its database, the current one as that which it opens with."""
    manager = layer.styleManager()
    current = manager.currentStyle()
    titles = {style: style for style in manager.styles() if style != current}
    titles[current] = layer.name()
    related, ids, names, *_ = layer.listStylesInDatabase()
    for style_id, name in zip(ids[: max(related, 0)], names):
        if name in titles.values():  # QGIS 3.22 would stop to ask, in a box, before replacing it.
            layer.deleteStyleFromDatabase(style_id)
    save = getattr(layer, "saveStyleToDatabaseV2", None) or layer.saveStyleToDatabase
    for style, title in titles.items():
        manager.setCurrentStyle(style)
        save(title, "", style == current, "")
