"""How a layer's attributes show: their aliases, the table's columns, and a feature's name."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsExpression, QgsField, QgsVectorLayer
from qgis.PyQt.QtGui import QFont, QFontMetrics

from ...core.methods.base import Field
from ...core.methods.extract_buildings import ExtractBuildings
from ..host.text import tr

# For footprints that come from an earlier step of a model, where they had no aliases yet.
_ALIASES = {field.name: field.alias for field in ExtractBuildings.fields}
# What a reviewer sorts by comes first in the table. The file keeps its own order.
_LEADING = ("building_id", "change", "status", "confidence", "split_confidence")
_ROOM = "MMM"  # Beside a heading, for its margins and the arrow of a sorted column.


def arrange_table(layer: QgsVectorLayer, fields: Sequence[Field | QgsField]) -> None:
    for field in fields:
        if isinstance(field, Field):
            name, alias = field.name, tr(field.alias)
        else:
            name, alias = field.name(), field.alias() or tr(_ALIASES.get(field.name(), ""))
        if alias:
            layer.setFieldAlias(field_index(layer, name), alias)
    _arrange_columns(layer)
    if field_name(layer, "building_id"):
        word = QgsExpression.quotedString(tr("Building") + " ")
        layer.setDisplayExpression(f"{word} || {field_name(layer, 'building_id')}")


def field_index(layer: QgsVectorLayer, name: str) -> int:
    """The index of a field, also in a shapefile, which keeps ten letters of its name."""
    index = layer.fields().indexOf(name)
    return index if index >= 0 else layer.fields().indexOf(name[:10])


def field_name(layer: QgsVectorLayer, name: str) -> str:
    """What the layer calls a field. Empty if it has none such."""
    index = field_index(layer, name)
    return layer.fields().at(index).name() if index >= 0 else ""


def _arrange_columns(layer: QgsVectorLayer) -> None:
    table, letters = layer.attributeTableConfig(), QFontMetrics(QFont())
    leading = list(filter(None, (field_name(layer, name) for name in _LEADING)))
    columns = table.columns()
    for column in columns:
        if (index := layer.fields().indexOf(column.name)) >= 0:
            heading = letters.horizontalAdvance(layer.attributeDisplayName(index) + _ROOM)
            is_short = layer.fields().at(index).isNumeric()
            column.width = max(heading, letters.horizontalAdvance(_ROOM * (2 if is_short else 3)))
    columns.sort(key=lambda column: [*leading, column.name].index(column.name))
    table.setColumns(columns)
    layer.setAttributeTableConfig(table)
