"""The style of single buildings."""

from __future__ import annotations

from qgis.core import QgsRenderContext, QgsVectorLayer

from . import styles

_WALL_WIDTH = 0.45  # mm


def with_party_walls(layer: QgsVectorLayer) -> None:
    """By height, with bold lines that part neighbours of one height."""
    styles.by_height(layer)
    for symbol in layer.renderer().symbols(QgsRenderContext()):
        symbol.symbolLayer(0).setStrokeWidth(_WALL_WIDTH)
