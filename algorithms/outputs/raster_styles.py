"""Raster styles. Where a raster has nothing to say, the map beneath shows through."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from qgis.core import (
    Qgis,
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

from ..host import compat
from ..host.text import tr
from ..running.arrivals import Style

_METRES_PER_DEGREE = 111_000
_MOST_HUES = 4096
_SAMPLE = 2048  # cells along a side


def relief(layer: QgsRasterLayer) -> None:
    """Shading shows at a glance whether a building or a bank was left in a terrain."""
    renderer = QgsHillshadeRenderer(layer.dataProvider(), 1, 315, 45)
    renderer.setZFactor(1 / _METRES_PER_DEGREE if layer.crs().isGeographic() else 1)
    layer.setRenderer(renderer)
    _smooth(layer)


def ramp(*stops: tuple[float, str]) -> Style:
    """A style that blends between colours, each "#rrggbb" or "#aarrggbb", at rising values."""
    return lambda layer: _blend(layer, stops)


def mask(colour: str, label: str) -> Style:
    def style(layer: QgsRasterLayer) -> None:
        classes = [QgsPalettedRasterRenderer.Class(1, QColor(colour), label)]
        renderer = QgsPalettedRasterRenderer(layer.dataProvider(), 1, classes)
        renderer.setOpacity(0.7)
        layer.setRenderer(renderer)

    return style


def building_mask(layer: QgsRasterLayer) -> None:
    mask("#e8503a", tr("Building"))(layer)


def segments(layer: QgsRasterLayer) -> None:
    """A hue for each segment, a golden angle from the last. Very many segments share hues."""
    import numpy as np

    columns, rows = min(layer.width(), _SAMPLE), min(layer.height(), _SAMPLE)
    block = layer.dataProvider().block(1, layer.extent(), columns, rows)
    block.convert(compat.DataType.Int32)
    numbers = np.unique(np.frombuffer(bytes(block.data()), np.int32))
    numbers = numbers[:: 1 + len(numbers) // _MOST_HUES].tolist()
    hues = (QColor.fromHsv(step * 137 % 360, 170, 240).name() for step in itertools.count())
    _blend(layer, list(zip([*numbers, numbers[-1] + 1], hues)))


def heights(layer: QgsRasterLayer) -> None:
    clear, low = "#00e3f0b2", "#e3f0b2"
    _blend(
        layer,
        [(0, clear), (0.5, clear), (2, low), (8, "#8cc777"), (18, "#2f8a4e"), (30, "#0b4030")],
    )
    _smooth(layer)


def _smooth(layer: QgsRasterLayer) -> None:
    """Resamples the cells before they are coloured: shading enlarged cells would show a grid."""
    provider = layer.dataProvider()
    provider.setZoomedInResamplingMethod(compat.Resampling.Cubic)
    provider.setZoomedOutResamplingMethod(compat.Resampling.Bilinear)
    layer.setResamplingStage(Qgis.RasterResamplingStage.Provider)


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
