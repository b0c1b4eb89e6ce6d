"""Raster styles. Where a raster has nothing to say, the map beneath shows through."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import (
    QgsColorRampShader,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsHillshadeRenderer,
    QgsPalettedRasterRenderer,
    QgsRasterLayer,
    QgsRasterShader,
    QgsSingleBandPseudoColorRenderer,
)
from qgis.PyQt.QtGui import QColor

from .loading import Style
from .text import tr

_METRES_PER_DEGREE = 111_000
_SEGMENT_COLOURS = 4096  # Colours repeat after this many segments.


def relief(layer: QgsRasterLayer) -> None:
    """Shading shows at a glance whether a building or a bank was left in a terrain."""
    renderer = QgsHillshadeRenderer(layer.dataProvider(), 1, 315, 45)
    renderer.setZFactor(1 / _METRES_PER_DEGREE if layer.crs().isGeographic() else 1)
    layer.setRenderer(renderer)


def ramp(*stops: tuple[float, str]) -> Style:
    """A style that blends between colours, each "#rrggbb" or "#aarrggbb", at rising values."""
    return lambda layer: _blend(layer, stops)


def mask(colour: str, label: str) -> Style:
    def style(layer: QgsRasterLayer) -> None:
        classes = [QgsPalettedRasterRenderer.Class(1, QColor(colour), tr(label))]
        renderer = QgsPalettedRasterRenderer(layer.dataProvider(), 1, classes)
        renderer.setOpacity(0.7)
        layer.setRenderer(renderer)

    return style


def segments(layer: QgsRasterLayer) -> None:
    """Hues a golden angle apart, so that segments with near numbers differ."""
    last = max(2.0, layer.dataProvider().bandStatistics(1).maximumValue)
    count = int(min(last, _SEGMENT_COLOURS))
    stops = [
        (1 + step * (last - 1) / (count - 1), QColor.fromHsv(step * 137 % 360, 170, 240).name())
        for step in range(count)
    ]
    _blend(layer, stops)


def _blend(layer: QgsRasterLayer, stops: Sequence[tuple[float, str]]) -> None:
    (low, first), *inner, (high, last) = stops
    between = [QgsGradientStop((at - low) / (high - low), QColor(colour)) for at, colour in inner]
    gradient = QgsGradientColorRamp(QColor(first), QColor(last), False, between)
    colours = QgsColorRampShader(low, high, gradient)
    colours.setColorRampItemList(
        [QgsColorRampShader.ColorRampItem(at, QColor(colour), f"{at:g}") for at, colour in stops]
    )
    shader = QgsRasterShader(low, high)
    shader.setRasterShaderFunction(colours)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)
    renderer.setClassificationMin(low)
    renderer.setClassificationMax(high)
    layer.setRenderer(renderer)


heights = ramp(
    (0, "#00c7e9b4"),
    (0.5, "#00c7e9b4"),
    (2, "#c7e9b4"),
    (8, "#41b6c4"),
    (18, "#225ea8"),
    (30, "#0c1a52"),
)
